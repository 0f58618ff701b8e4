#pragma once

#include <optional>
#include <string>

#include "engine/graph/audit.hpp"

namespace triweight {

// What the solver knows of its result beyond the values. The stages fill it in as they finish.
struct Assessment {
  Allowance allowance = {};
  bool is_feasible = false;        // whether the result is known to be a solution, optimal or not
  bool is_global = false;          // if the result is an optimum
  std::optional<double> gap = {};  // no solution is cheaper than the result by more than this
  std::string advice = {};         // one sentence, in case the result is no answer
};

}  // namespace triweight
