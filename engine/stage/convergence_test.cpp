#include <algorithm>
#include <cmath>

#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

class ConvergenceTest : public Stage {
 public:
  ConvergenceTest(const Context& context, const StepPolicy& policy) : context_(context), policy_(policy) {}

  bool is_due(const Progress& progress) const override {
    constexpr std::uint64_t kIterationsBetweenLooks = 3;
    const bool is_worth_a_look =
        progress.iteration % kIterationsBetweenLooks == 0 && progress.residual <= policy_.promising_residual();
    return policy_.allows_convergence() && (is_small_enough(progress.residual) || is_worth_a_look);
  }

  bool tolerates_lag() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    if (!is_small_enough(state.progress.residual) && !state.iteration->are_beliefs_feasible()) return std::nullopt;
    if (context_.problem.has_soft_costs() && !are_forces_balanced(state)) return std::nullopt;
    return Ending{Stop::converged};
  }

 private:
  bool is_small_enough(double residual) const {
    return residual <= std::max(context_.rules.residual_goal, policy_.sufficient_residual());
  }

  // A gentle cost moves the beliefs by less than the tolerance, however far they have to go. So with costs, the
  // residual must also be small against their pull, which is u, or else be lost in the rounding of the beliefs.
  bool are_forces_balanced(SolverState& state) const {
    constexpr double kRounding = 1e-14;
    constexpr double kStrictestShare = 1e-6;
    double scale = 0;
    const double tolerance = context_.rules.tolerance;
    state.iteration->visit_nodes([&](Id /*node*/, double belief, double /*weight_sum*/) {
      scale = std::max(scale, kRounding * std::abs(belief));
    });
    state.iteration->visit_factors([&](std::size_t block, Id /*index*/, std::span<const double> u) {
      if (!context_.problem.factors()[block].abilities.soft) return;
      for (const double pull : u) scale = std::max(scale, std::max(tolerance, kStrictestShare) * std::abs(pull));
    });
    return state.progress.residual <= std::max(context_.ranks.max(scale), kRounding * kRounding);
  }

  const Context& context_;
  const StepPolicy& policy_;
};

}  // namespace

std::unique_ptr<Stage> convergence_test(const Context& context, const StepPolicy& policy) {
  return std::make_unique<ConvergenceTest>(context, policy);
}

}  // namespace triweight::stages
