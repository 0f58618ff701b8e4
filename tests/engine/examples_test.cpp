// The examples in factor.hpp and docs/contributing.md, which CMake copies out of those files.
#include <cmath>

#include "engine/graph/audit.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/plugin/check.hpp"
#include "engine/solver/extension.hpp"
#include "engine/solver/verdict.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

#include "contributing_examples.inc"
#include "factor_example.inc"

class WithRounding : public Extension {
  void add_parts(SolverState& /*state*/, Strategy& strategy) const override {
    strategy.add(std::make_unique<Rounding>());
  }
};

class WithShrinkingStep : public Extension {
  void add_parts(SolverState& /*state*/, Strategy& strategy) const override {
    strategy.policy = std::make_unique<ShrinkingStep>();
  }
};

class WithGradientDescent : public Extension {
  std::unique_ptr<Iteration> make_iteration(SolverState& state, const LocalGraph& graph) const override {
    return std::make_unique<GradientDescent>(state.context, state.layout, graph);
  }
};

// The sums of neighbours on a ring are given. With an odd count, the only solution is 0, 1, 2 and so on.
FactorGraph ring_of_sums(Id count) {
  std::vector<std::vector<Id>> pairs;
  std::vector<double> sums;
  for (Id i = 0; i < count; ++i) {
    pairs.push_back({i, (i + 1) % count});
    sums.push_back(static_cast<double>(i + (i + 1) % count));
  }
  FactorGraph problem;
  problem.add_variables("values", starting_at(RandomStream(1).reals(count)));
  add(problem, "sums", "linear_equality", {{"constant", sums}}, listed(pairs));
  return problem;
}

TEST(Examples, TheFactorPassesTheCheckerAndBoundsAnOptimum) {
  const KnownType type{factor_type<NonNegative>("non_negative", ""), ""};
  EXPECT_EQ(check_factor(type, {}, 1).failure, "");
  FactorGraph problem;
  const auto values = problem.add_variables("values", {.count = 2});
  add(problem, "wishes", "quadratic_cost", {{"target", {-1, 2}}}, each(values));
  problem.add_factors("signs", type, {}, each(values));
  const Communicator alone;
  EXPECT_THAT(all_beliefs(problem, run_engine(problem, {}, alone), alone), Pointwise(DoubleNear(1e-9), {0.0, 2.0}));
}

TEST(ExamplesOnRanks, TheStageFindsTheExactAnswerEarlyAndGetsTheCredit) {
  const FactorGraph problem = ring_of_sums(7);
  const RunResult result = run_engine(problem, {.extension = std::make_shared<WithRounding>()}, world());
  const Verdict verdict = decide(problem, result, audit(result, world()).flaw);
  EXPECT_EQ(verdict.status, Status::solved);
  EXPECT_EQ(verdict.solved_by, "rounding");
  EXPECT_THAT(all_beliefs(problem, result), ElementsAre(0, 1, 2, 3, 4, 5, 6));
  EXPECT_LT(result.iterations, run_engine(problem, {}, world()).iterations);
  expect_resumes(problem, {.extension = std::make_shared<WithRounding>()});
}

TEST(ExamplesOnRanks, ThePolicyChangesTheStepAndResumes) {
  const FactorGraph problem = balls_in_box(30, 2, 0.2, 1);
  const RunOptions options{
      .method = Method::twa, .max_iterations = 70, .extension = std::make_shared<WithShrinkingStep>()};
  EXPECT_NE(run_engine(problem, options, world()).state_hash,
            run_engine(problem, {.method = Method::twa, .max_iterations = 70, .step = 1}, world()).state_hash);
  expect_resumes(problem, options);
}

TEST(ExamplesOnRanks, TheIterationConvergesAndResumes) {
  const FactorGraph problem = ring_of_sums(5);
  const RunOptions options{.step = 0.5, .tolerance = 1e-8, .extension = std::make_shared<WithGradientDescent>()};
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_EQ(result.found_by, "gradient_descent");
  EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-6), {0.0, 1.0, 2.0, 3.0, 4.0}));
  expect_resumes(problem, options);
}

}  // namespace
}  // namespace triweight::testing
