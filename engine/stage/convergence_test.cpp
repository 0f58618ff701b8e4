#include <algorithm>

#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

class ConvergenceTest : public Stage {
 public:
  ConvergenceTest(const Context& context, const StepPolicy& policy) : context_(context), policy_(policy) {}

  bool is_due(const Progress& progress) const override {
    return progress.residual <= std::max(context_.rules.residual_goal, policy_.sufficient_residual());
  }

  std::optional<Ending> run(SolverState& /*state*/) override { return Ending{Stop::converged}; }

 private:
  const Context& context_;
  const StepPolicy& policy_;
};

}  // namespace

std::unique_ptr<Stage> convergence_test(const Context& context, const StepPolicy& policy) {
  return std::make_unique<ConvergenceTest>(context, policy);
}

}  // namespace triweight::stages
