#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/problem/factor_graph.hpp"

namespace triweight {

// A constraint may be violated by `absolute`, plus `relative` times the largest of its values.
struct Allowance {
  double absolute = 0;
  double relative = 0;
};

struct Audit {
  double max_violation() const { return worst.empty() ? 0 : worst.front().amount; }

  std::vector<Violation> worst;          // the greatest first; a violation that is NaN counts as infinite
  double cost = 0;                       // rounded so that it does not depend on the rank count
  std::optional<std::string> flaw = {};  // the greatest violation that is not allowed
  bool is_flaw_in_range = false;         // of an indicator, an integer, or the variables of a factor on 0 and 1
};

// Asks every factor about an assignment, and checks its indicators and integers, with no use of any solver's state.
// `values` has this rank's nodes in the layout's order. Lists up to `most` violations. Collective.
Audit audit(const Layout& layout, std::span<const double> values, std::size_t most, const Communicator& ranks,
            Allowance allowance = {});

}  // namespace triweight
