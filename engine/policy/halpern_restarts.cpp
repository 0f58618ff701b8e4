#include "engine/policy/halpern_restarts.hpp"

#include <utility>

namespace triweight {

Halpern HalpernRestarts::next(PrimalDual& iteration, std::uint64_t age) {
  constexpr double kSufficientFall = 0.2;
  constexpr double kNecessaryFall = 0.8;
  constexpr double kOldestAnchor = 0.36;  // as a share of the age
  constexpr double kReflection = 0.9;
  if (iteration.is_measured() && anchor_age > 0) {
    const double error = iteration.weighted_error();
    const bool rises = error > std::exchange(last_error, error);
    if (error <= (rises ? kNecessaryFall : kSufficientFall) * error_at_anchor ||
        static_cast<double>(anchor_age) >= kOldestAnchor * static_cast<double>(age)) {
      if (iteration.program().traits.has_costs) iteration.adapt_weights();
      iteration.measure();  // the error depends on the weights
      iteration.restart_at_point();
      *this = {.error_at_anchor = iteration.weighted_error()};
    }
  }
  return {.reflection = kReflection, .share_of_anchor = 1 / static_cast<double>(++anchor_age + 1)};
}

}  // namespace triweight
