#include "engine/options.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {
namespace {

// Contacts come and go, and each restarts its u from zero. Full steps make that chaotic.
constexpr double kNearPairStep = 0.2;

}  // namespace

void validate(const Options& options) {
  const auto require_positive = [](std::string_view name, double value) {
    if (!(value > 0 && std::isfinite(value))) throw invalid("{} is {}, and must be a positive number", name, value);
  };
  require_positive("rho", options.rho);
  require_positive("the tolerance", options.tolerance);
  if (options.time_limit && !(*options.time_limit >= 0)) {
    throw invalid("the time limit is {}, and must be zero or more seconds", *options.time_limit);
  }
  if (!options.step) return;
  if (!(*options.step > 0 && *options.step < 2)) {
    throw invalid("the step is {}, and must lie between 0 and 2", *options.step);
  }
  if (options.method == Method::dc && *options.step != 1) {
    throw invalid("the step is {}, but method dc is defined by a step of 1; use admm for other steps", *options.step);
  }
}

Rules::Rules(const Problem& problem, const Options& options)
    : three_weights(options.method == Method::automatic || options.method == Method::twa),
      rho(options.rho),
      tolerance(options.tolerance) {
  validate(options);
  for (const FactorBlock& block : problem.factors()) {
    if (options.method == Method::dc && block.abilities.soft) {
      throw invalid("method dc is for hard constraints only, and block '{}' is a soft cost; use admm", block.name);
    }
    if (options.method != Method::dc && block.scope.kind == Scope::Kind::near_pairs) step = kNearPairStep;
  }
  step = options.step.value_or(step);
}

}  // namespace triweight
