#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/problem/factor_graph.hpp"

namespace triweight {

struct Audit {
  double max_violation() const { return worst.empty() ? 0 : worst.front().amount; }

  std::vector<Violation> worst;  // the greatest first; a violation that is NaN counts as infinite
  double cost = 0;               // rounded so that it does not depend on the rank count
};

// Asks every factor about an assignment, with no use of any solver's state. `values` has this rank's nodes in the
// layout's order. Lists up to `most` violations. Collective.
Audit audit(const FactorGraph& problem, const Layout& layout, std::span<const double> values, std::size_t most,
            const Communicator& ranks);

}  // namespace triweight
