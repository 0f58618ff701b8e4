// What the loop promises to its stages, alone and in racing groups.
#include "engine/solver/extension.hpp"
#include "engine/solver/verdict.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

class GivingUp : public Stage {
 public:
  explicit GivingUp(std::uint64_t iteration) : iteration_(iteration) {}

  bool is_due(const Progress& progress) const override { return progress.iteration == iteration_; }
  std::optional<Ending> run(SolverState& /*state*/) override { return Ending{Stop::gave_up, "no hope"}; }

 private:
  std::uint64_t iteration_;
};

// The groups give up several meetings apart.
class WithGivingUp : public Extension {
  void add_parts(SolverState& state, Strategy& strategy) const override {
    strategy.add(std::make_unique<GivingUp>(30 + 300 * state.context.options.group));
  }
};

TEST(SolverOnRanks, AStageThatGivesUpLeavesTheProblemUnsolvedAndTheOtherGroupsRunning) {
  const FactorGraph problem = balls_in_box(30, 2, 0.2, 1);
  for (const std::size_t groups : {1, 2}) {
    const RunResult result =
        run_engine(problem, {.groups = groups, .extension = std::make_shared<WithGivingUp>()}, world());
    const Verdict verdict = decide(problem, result, audit(result, world()).flaw);
    EXPECT_EQ(verdict.status, Status::unsolved);
    EXPECT_EQ(verdict.message, "no hope");
  }
}

TEST(Solver, GroupsWithAnObjectiveStopAtASignalWithoutWaitingToMeet) {
  RunOptions options{.groups = 3, .objective = Objective{.name = "any"}, .iterations_between_meetings = 5000};
  int polls = 0;
  options.poll = [&] { return ++polls > 20 ? Request::stop : Request::none; };
  const RunResult result = run_engine(balls_in_box(30, 2, 0.2, 1), options, Communicator());
  EXPECT_EQ(result.stop, Stop::interrupted);
  EXPECT_LT(result.iterations, 30);
}

}  // namespace
}  // namespace triweight::testing
