// The tuned iterations against oracles: the paper's description, its equation 13, and closed forms.
#include <algorithm>
#include <numeric>

#include "engine/graph/compaction.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"
#include "models/sudoku/generate.hpp"
#include "partition/base/threads.hpp"
#include "tests/support/reference.hpp"

namespace triweight::testing {
namespace {

class Comparison {
 public:
  Comparison(const Reference& reference, double tolerance)
      : reference_(reference), u_(reference.u()), tolerance_(tolerance) {}

  void node(Id id, double belief, double weight_sum) {
    EXPECT_NEAR(belief, reference_.z()[id], tolerance_) << "node " << id;
    EXPECT_EQ(weight_sum == kCertain, reference_.is_certain(id)) << "node " << id;
    ++nodes_;
  }

  void factor(std::size_t block, Id index, std::span<const double> u) {
    const std::vector<double>& expected = u_.at({block, index});
    EXPECT_THAT(std::vector(u.begin(), u.end()), Pointwise(DoubleNear(tolerance_), expected)) << "factor " << index;
    factors_ += matters(expected) ? 1 : 0;
  }

  void expect_complete() const {
    EXPECT_EQ(world().sum(nodes_), reference_.z().size());
    EXPECT_EQ(world().sum(factors_),
              std::ranges::count_if(u_, [&](const auto& entry) { return matters(entry.second); }));
  }

 private:
  bool matters(const std::vector<double>& u) const {
    return std::ranges::any_of(u, [&](double value) { return std::abs(value) > tolerance_; });
  }

  const Reference& reference_;
  std::map<std::pair<std::size_t, Id>, std::vector<double>> u_;
  double tolerance_;
  std::uint64_t nodes_ = 0;
  std::uint64_t factors_ = 0;
};

// With no propagation beforehand, so that the iteration itself meets every weight. `adjust` may change the step of each
// iteration. Before iteration `restart_at`, both are restarted from random beliefs.
void expect_follows_paper(const FactorGraph& problem, const RunOptions& options, int iterations, double tolerance,
                          const std::function<void(int iteration, Step&)>& adjust = {}, int restart_at = -1) {
  Context context(problem, options, world());
  const Layout layout(problem, world());
  const std::unique_ptr<Iteration> tuned =
      make_three_weight_iteration(context, layout, build_local_graph(context, layout));
  Reference reference(problem, context.rules.three_weights, context.rules.rho);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    SCOPED_TRACE(iteration);
    if (iteration == restart_at) {
      const std::vector<double> z = RandomStream(5).reals(problem.node_count());
      tuned->restart([&](Id node, double /*belief*/) { return z[node]; });
      reference.restart(z);
    }
    Step step{.size = context.rules.step, .tie_key = tie_key(options.seed, iteration)};
    if (adjust) adjust(iteration, step);
    const Residuals residuals = tuned->advance(step);
    if (world().max(residuals.drift) > 1) tuned->refresh();
    reference.iterate(step);
    Comparison comparison(reference, tolerance);
    tuned->visit_nodes(std::bind_front(&Comparison::node, &comparison));
    tuned->visit_factors(std::bind_front(&Comparison::factor, &comparison));
    comparison.expect_complete();
    if (world().any(::testing::Test::HasFailure())) return;
  }
  EXPECT_FALSE(context.faults.any());
}

TEST(IterationOnRanks, IndicatorsFollowThePaperExactlyWithTies) {
  for (const bool indicators : {true, false}) {
    for (const double step : {1.0, 0.5}) {
      const FactorGraph problem = whole_sudoku(sudoku::Grid({2, 3}), indicators, false);
      expect_follows_paper(problem, {.method = Method::admm, .seed = 3, .step = step}, 25, 0);
    }
  }
}

// The small grid leaves some threads without nodes.
TEST(IterationOnRanks, IndicatorsFollowThePaperOnThreads) {
  const ThreadScope threads(3, /*least_work=*/1);
  for (const sudoku::Grid& grid : {sudoku::Grid({2, 2}), sudoku::Grid({3, 3})})
    expect_follows_paper(whole_sudoku(grid, true, false), {.method = Method::admm, .seed = 3, .step = 1.0}, 10, 0);
}

TEST(IterationOnRanks, InfiniteWeightsFollowThePaper) {
  expect_follows_paper(whole_sudoku(sudoku::generate({2, 3}, 30, 2), true), {.method = Method::twa}, 15, 0);
}

// Few iterations: once two balls touch exactly, rounding decides whether their factor has an opinion.
TEST(IterationOnRanks, NearPairsFollowThePaperWithAllPairs) {
  const std::vector<double> radii{0.012, 0.115, 0.22, 0.27, 0.33};
  for (std::size_t dimension = 1; dimension <= radii.size(); ++dimension) {
    SCOPED_TRACE(dimension);
    expect_follows_paper(balls_in_box(40, dimension, radii[dimension - 1], dimension), {.method = Method::twa}, 12,
                         1e-9);
  }
}

TEST(IterationOnRanks, APairStaysListedWhileItsDisagreementLasts) {
  // Far too tight, with full steps: u grows until balls that are far apart still push each other.
  expect_follows_paper(balls_in_box(30, 2, 0.2, 9), {.method = Method::twa, .step = 1.0}, 20, 1e-7);
}

TEST(IterationOnRanks, OneWeightHearsFromEveryPair) {
  expect_follows_paper(balls_in_box(25, 2, 0.13, 4), {.method = Method::admm}, 20, 1e-10);
}

TEST(IterationOnRanks, ListedFactorsAndNearPairsShareVariables) {
  FactorGraph problem = balls_in_box(30, 2, 0.12, 5);
  const VariableRange centres{0, 0, 30, 2};
  add(problem, "pins", "known_value", {{"value", {0.3, 0.3, 0.7, 0.6}}}, listed({{centres[4]}, {centres[29]}}, 2));
  add(problem, "shy", "pairwise_intersection", {{"radius", {0.2}}},
      listed({{centres[0], centres[28]}, {centres[17], centres[4]}}, 2));
  add(problem, "pull", "quadratic_cost", {{"target", {0.5, 0.5}}, {"stiffness", {0.1}}}, each(centres));
  const auto scalars = problem.add_variables("scalars", starting_at({0.3, 2.2, 0.9}));
  add(problem, "order", "permutation", {{"values", {1, 2, 3}}}, listed({{scalars[0], scalars[1], scalars[2]}}));
  add(problem, "wishes", "quadratic_cost", {{"target", {2.9, 1.2, 2.1}}}, each(scalars));
  expect_follows_paper(problem, {.method = Method::twa, .rho = 2.5}, 30, 1e-9);
  expect_follows_paper(problem, {.method = Method::twa}, 20, 1e-9, {}, /*restart_at=*/10);
}

// The longest move binds at first, when the overlaps are deep, and no longer does towards the end.
TEST(IterationOnRanks, MomentumAndGrowthFollowThePlainOnes) {
  const auto adjust = [](int iteration, Step& step) {
    step.size = iteration < 20 ? 0.03 : 0;
    step.growth = {.swell = iteration < 10 ? 1 : 1.02, .margin = 0.004 / (1 + iteration)};
    step.momentum = {.gain = 1.5, .coefficient = 0.9, .longest_move = 0.03};
  };
  for_each_processor_kind([&] {
    expect_follows_paper(balls_in_box(43, 2, 0.095, 1), {.method = Method::twa}, 30, 1e-8, adjust);
    expect_follows_paper(balls_in_box(43, 3, 0.17, 2), {.method = Method::twa}, 30, 1e-8, adjust);
  });
}

// Rounds every slot, and switches the first on if none is. The built-in clause would pick the largest n, and among the
// many that are zero, rounding errors would decide.
struct FirstOrAnother : SimpleFactor {
  FirstOrAnother(const Parameters& /*parameters*/, const Shape& /*shape*/) {}

  void project(const Edges& edges) const override {
    double on = 0;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) on += edges.x(slot) = edges.n(slot) > 0.5 ? 1 : 0;
    if (on == 0) edges.x(0) = 1;
  }
  double violation(const Assignment& /*at*/) const override { return 0; }
};

// One variable is known to be 0.25, which only its infinite weight keeps from being softened.
TEST(IterationOnRanks, SoftenedRoundingFollowsThePlainOne) {
  constexpr int kVariables = 30;
  RandomStream random(7);
  std::vector<std::vector<Id>> clauses;
  for (int clause = 0; clause < 70; ++clause) {
    const std::vector<int> order = random.permutation(kVariables);
    clauses.emplace_back(order.begin(), order.begin() + 2 + clause % 2);
  }
  FactorGraph problem;
  problem.add_variables("truths", starting_at(random.reals(kVariables + 1, 0, 0.7)));
  problem.add_factors("clauses", {factor_type<FirstOrAnother>("first_or_another", ""), ""}, {}, listed(clauses));
  add(problem, "given", "known_value", {{"value", {0.25}}}, listed({{kVariables}}));
  for (const double softening : {0.05, 0.2}) {
    expect_follows_paper(problem, {.method = Method::twa, .step = 0.3}, 40, 1e-9,
                         [&](int /*iteration*/, Step& step) { step.softening = softening; });
  }
}

// m' = P_D(2 P_C(m) - m) - (P_C(m) - m), for the rows and columns of a matrix as permutations.
TEST(IterationOnRanks, DivideAndConcurIsTheDifferenceMap) {
  constexpr std::size_t kSide = 5;
  constexpr std::size_t kCells = kSide * kSide;
  const std::vector<double> start = RandomStream(2).reals(kCells);
  std::vector<std::vector<Id>> lines(2 * kSide);
  for (Id cell = 0; cell < kCells; ++cell) {
    lines[cell / kSide].push_back(cell);
    lines[kSide + cell % kSide].push_back(cell);
  }
  FactorGraph problem;
  problem.add_variables("cells", starting_at(start));
  std::vector<std::vector<double>> sorted;  // each line has values of its own, so that there are no ties
  for (const std::vector<Id>& line : lines) {
    std::ranges::sort(sorted.emplace_back(RandomStream(10 + sorted.size()).reals(kSide)));
    add(problem, fmt::format("line{}", sorted.size()), "permutation", {{"values", sorted.back()}}, listed({line}));
  }

  std::array<std::vector<double>, 2> m{start, start};  // the rows' copy and the columns'
  std::vector<double> mean = start;
  for (std::uint64_t iterations = 1; iterations <= 8; ++iterations) {
    for (std::size_t line = 0; line < lines.size(); ++line) {
      std::vector<double>& copy = m.at(line / kSide);
      std::vector<Id> order = lines[line];
      std::ranges::sort(order, {}, [&](Id cell) { return 2 * mean[cell] - copy[cell]; });
      for (std::size_t k = 0; k < kSide; ++k) copy[order[k]] += sorted[line][k] - mean[order[k]];
    }
    for (Id cell = 0; cell < kCells; ++cell) mean[cell] = (m[0][cell] + m[1][cell]) / 2;
    const RunResult result = run_engine(problem, {.method = Method::dc, .max_iterations = iterations}, world());
    EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-12), mean)) << iterations;
  }
}

// Two quadratic costs and a box on each variable: the optimum is the weighted mean of the targets, clamped.
TEST(IterationOnRanks, AConvexProblemReachesItsClosedForm) {
  constexpr Id kCount = 70;
  const std::vector<double> a = RandomStream(1).reals(3 * kCount, -2, 2);
  const std::vector<double> b = RandomStream(2).reals(3 * kCount, -2, 2);
  FactorGraph problem;
  const auto points = problem.add_variables("points", {.count = kCount, .dimension = 3});
  add(problem, "a", "quadratic_cost", {{"target", a}, {"stiffness", {1}}}, each(points));
  add(problem, "b", "quadratic_cost", {{"target", b}, {"stiffness", {3}}}, each(points));
  add(problem, "box", "box", {{"low", {-1, -1, -1}}, {"high", {1, 1, 1}}}, each(points));
  std::vector<double> optimum;
  for (std::size_t i = 0; i < a.size(); ++i) optimum.push_back(std::clamp((a[i] + 3 * b[i]) / 4, -1.0, 1.0));

  for (const Method method : {Method::admm, Method::twa}) {
    for (const double rho : {1.0, 4.0}) {
      const RunResult result = run_engine(problem, {.method = method, .max_iterations = 5000, .rho = rho}, world());
      EXPECT_EQ(result.stop, Stop::converged) << result.message;
      EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-9), optimum));
    }
  }
  EXPECT_EQ(run_engine(problem, {.method = Method::admm, .max_iterations = 50, .rho = 1e13}, world()).stop,
            Stop::iteration_limit);
  EXPECT_THAT(error_of([&] { run_engine(problem, {.method = Method::dc}, world()); }), HasSubstr("'a' is a soft cost"));
}

TEST(IterationOnRanks, EachLimitHasItsOwnReason) {
  const FactorGraph problem = balls_in_box(30, 2, 0.2, 1);
  const RunResult counted = run_engine(problem, {.max_iterations = 7}, world());
  EXPECT_EQ(counted.stop, Stop::iteration_limit);
  EXPECT_EQ(counted.iterations, 7);
  EXPECT_THAT(counted.message, HasSubstr("against a tolerance of"));
  EXPECT_EQ(run_engine(problem, {.time_limit = 0.01}, world()).stop, Stop::time_limit);
}

}  // namespace
}  // namespace triweight::testing
