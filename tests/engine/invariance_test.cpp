// The same bits on any number of ranks and threads, and at any vector width.
#include "models/sudoku/generate.hpp"
#include "models/sudoku/sudoku.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

void expect_invariant(const FactorGraph& problem, RunOptions options) {
  const Communicator alone;
  const RunResult expected = run_engine(problem, options, alone);
  EXPECT_EQ(expected.found_by, "messages");
  const std::vector<double> beliefs = all_beliefs(problem, expected, alone);
  for_each_processor_kind([&] {
    const RunResult result = run_engine(problem, options, world());
    EXPECT_EQ(result.iterations, expected.iterations);
    EXPECT_EQ(result.state_hash, expected.state_hash);
    EXPECT_TRUE(all_beliefs(problem, result) == beliefs);
  });
  options.max_iterations = expected.stop == Stop::converged ? 0 : expected.iterations - 1;
  EXPECT_NE(run_engine(problem, options, world()).state_hash, expected.state_hash);
}

TEST(InvarianceOnRanks, SudokuByDigits) {
  const auto instance = sudoku::instance({sudoku::generate({5, 5}, 35, 1), sudoku::Style::rows}, "", world());
  for (const Method method : {Method::twa, Method::automatic}) {
    RunOptions options{.method = method, .max_iterations = 60};
    expect_invariant(instance->compile(options), options);
  }
}

// One thread has three bands of nodes here, and each of three threads has one.
TEST(InvarianceOnRanks, SudokuInSeveralBands) {
  const auto instance = sudoku::instance({sudoku::generate({6, 6}, 20, 1), sudoku::Style::rows}, "", world());
  RunOptions options{.method = Method::twa, .max_iterations = 8};
  expect_invariant(instance->compile(options), options);
}

TEST(InvarianceOnRanks, ACutSudokuWithAnInexactStep) {
  for (const bool indicators : {true, false}) {
    expect_invariant(whole_sudoku(sudoku::generate({3, 3}, 20, 1), indicators),
                     {.method = Method::twa, .max_iterations = 30, .step = 0.3});
  }
}

TEST(InvarianceOnRanks, BallsThatMigrate) {
  expect_invariant(balls_in_box(700, 2, 0.0245, 1), {.max_iterations = 80, .step = 0.5});
  expect_invariant(balls_in_box(300, 3, 0.095, 2), {.max_iterations = 40});
  expect_invariant(balls_in_box(60, 2, 0.08, 3), {.method = Method::admm, .max_iterations = 20});
}

TEST(InvarianceOnRanks, BallsInSeveralChunks) {
  expect_invariant(balls_in_box(2500, 3, 0.04, 2), {.max_iterations = 6});
}

TEST(InvarianceOnRanks, FewerBallsThanRanks) { expect_invariant(balls_in_box(2, 2, 0.38, 1), {.max_iterations = 500}); }

TEST(InvarianceOnRanks, PinnedBalls) {
  FactorGraph problem = balls_in_box(200, 2, 0.044, 4);
  add(problem, "pins", "known_value", {{"value", {0.5, 0.5, 0.1, 0.9}}}, listed({{0}, {398}}, 2));
  add(problem, "pull", "quadratic_cost", {{"target", {0.9, 0.1}}}, listed({{2}, {200}, {396}}, 2));
  expect_invariant(problem, {.max_iterations = 50});
}

TEST(InvarianceOnRanks, RandomGraphs) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    RandomStream random(seed);
    const std::size_t count = 5 + random.below(80);
    std::vector<std::vector<Id>> triples(count);
    for (auto& triple : triples) triple = {random.below(count), random.below(count), random.below(count)};
    FactorGraph problem;
    const auto values = problem.add_variables("values", starting_at(random.reals(count)));
    add(problem, "triples", "permutation", {{"values", random.reals(3)}}, listed(triples));
    add(problem, "wishes", "quadratic_cost", {{"target", random.reals(count)}}, each(values));
    expect_invariant(problem, {.seed = seed, .max_iterations = 20, .step = 0.7});
  }
}

}  // namespace
}  // namespace triweight::testing
