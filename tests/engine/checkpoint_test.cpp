// Problems that no model makes, through a file and back on another number of ranks.
#include "models/sudoku/generate.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(CheckpointOnRanks, ACutGraph) {
  for (const bool indicators : {true, false}) {
    expect_resumes(whole_sudoku(sudoku::generate({3, 3}, 15, 1), indicators), {.method = Method::twa, .step = 0.3});
  }
}

TEST(CheckpointOnRanks, PinnedAndLinkedBalls) {
  FactorGraph problem = balls_in_box(150, 2, 0.058, 4);
  add(problem, "pins", "known_value", {{"value", {0.5, 0.5}}}, listed({{0}}, 2));
  add(problem, "pull", "quadratic_cost", {{"target", {0.9, 0.1}}}, listed({{2}, {200}}, 2));
  add(problem, "shy", "pairwise_intersection", {{"radius", {0.3}}}, listed({{4, 298}}, 2));
  expect_resumes(problem, {.step = 0.6});
}

TEST(CheckpointOnRanks, FewerRowsThanRanks) { expect_resumes(balls_in_box(2, 3, 0.49, 1), {}); }

TEST(Snapshot, AWrongIterationCountCannotMakeASearchDeaf) {
  const FactorGraph problem = whole_sudoku(sudoku::generate({3, 3}, 5, 1), true);
  RunOptions options{.method = Method::backtrack, .max_iterations = 50, .solutions_wanted = UINT64_MAX};
  Snapshot saved;
  options.on_snapshot = [&](const Snapshot& state, auto /*stop*/) { saved = Snapshot::unflatten(state.flatten()); };
  run_engine(problem, options, Communicator());
  saved.values["state/iterations"] = std::uint64_t{1} << 40;
  options.max_iterations = UINT64_MAX;
  options.should_stop = [] { return true; };
  EXPECT_EQ(run_engine(problem, options, Communicator(), saved).stop, Stop::interrupted);
}

TEST(Snapshot, SurvivesFlattening) {
  Snapshot snapshot{.values = {{"a", std::uint64_t{7}}, {"b/c", 0.5}, {"d", "text"}}};
  snapshot.tables["e"] = Table::of(std::vector{1.0, 2.0, 3.0, 4.0}, 2);
  snapshot.put_texts("f", {"one", "", "three"});
  const Snapshot copy = Snapshot::unflatten(snapshot.flatten());
  EXPECT_EQ(copy.values, snapshot.values);
  EXPECT_THAT(copy.cells<double>("e", 2, 2), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(copy.texts("f"), ElementsAre("one", "", "three"));
  EXPECT_THAT(error_of([&] { copy.cells<double>("e", 1); }), HasSubstr("e has the wrong type or shape"));
}

}  // namespace
}  // namespace triweight::testing
