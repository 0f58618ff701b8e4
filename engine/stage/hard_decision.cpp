#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

// The general sum-product iteration counts, as `unsettled`, the constraints that its rounded beliefs break.
class HardDecision : public Stage {
 public:
  explicit HardDecision(const Context& context)
      : context_(context), needs_fixed_point_(context.options.wants_marginals || context.problem.has_soft_costs()) {}

  bool is_due(const Progress& progress) const override { return has_residual(progress); }

  std::optional<Ending> run(SolverState& state) override {
    const Progress& progress = state.progress;
    const bool is_fixed = progress.residual <= context_.rules.tolerance;
    if (const double score = state.score_of_beliefs(); score < state.best.score || (is_fixed && score == 0)) {
      state.best.score = score;
      state.best.values = state.rounded_beliefs();
      state.best.found_by = state.iteration->name();
    }
    if (state.best.score == 0 && (is_fixed || !needs_fixed_point_)) return Ending{Stop::converged};
    if (!is_fixed) return std::nullopt;
    return Ending{Stop::gave_up,
                  "the marginals have converged, but the likelier values of the variables are no solution"};
  }

  std::optional<Ending> finish(SolverState& state, Stop stop) override {
    if (context_.options.wants_marginals && !has_no_answer(stop)) state.marginals = state.beliefs().shares();
    return std::nullopt;
  }

 private:
  const Context& context_;
  bool needs_fixed_point_;
};

}  // namespace

std::unique_ptr<Stage> hard_decision(const Context& context) { return std::make_unique<HardDecision>(context); }

}  // namespace triweight::stages
