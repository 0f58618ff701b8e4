#pragma once

#include <cstddef>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/solver/run.hpp"

namespace triweight {

struct Audit {
  std::vector<Violation> worst;     // the greatest first; a violation that is NaN counts as infinite
  double cost = 0;                  // rounded so that it does not depend on the rank count
  std::optional<std::string> flaw;  // for a run's result: why it is no answer
};

// Asks every factor about an assignment, with no use of any solver's state. `values` has this rank's nodes in the
// layout's order. Lists up to `most` violations. Collective.
Audit audit(const FactorGraph& problem, const Layout& layout, const std::vector<double>& values, std::size_t most,
            const Communicator& ranks);

Audit audit(const FactorGraph& problem, const RunResult& result, std::size_t most, const Communicator& ranks);

}  // namespace triweight
