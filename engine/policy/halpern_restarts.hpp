#pragma once

#include <cstdint>

#include "engine/iteration/primal_dual/iteration.hpp"

namespace triweight {

// Halpern's acceleration for a convex program, with restarts as its safeguard: the anchor is renewed once the error has
// fallen well, once it rises again, or once the anchor is old. Each restart adapts the weights.
// See Lu and Yang, "Restarted Halpern PDHG for linear programming" (2024).
struct HalpernRestarts {
  // `age` counts the iterations on this program.
  Halpern next(PrimalDual& iteration, std::uint64_t age);

  bool has_new_anchor() const { return anchor_age == 1; }

  static void each(auto& self, auto visit) {
    visit("anchor_age", self.anchor_age);
    visit("error_at_anchor", self.error_at_anchor);
    visit("last_error", self.last_error);
  }

  std::uint64_t anchor_age = 0;
  double error_at_anchor = HUGE_VAL;
  double last_error = HUGE_VAL;
};

}  // namespace triweight
