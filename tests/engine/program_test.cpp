#include <array>
#include <cmath>
#include <numeric>

#include "tests/support/judged.hpp"

namespace triweight::testing {
namespace {

using ::testing::AllOf;
using ::testing::Not;

// The matrix is orthogonal, so the answer is the soft threshold of {3, 0.2, -2, -0.4}.
FactorGraph small_lasso(double unit = 1, double cost_unit = 1) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 4});
  add(problem, "rows", "squared_residual",
      {{"coefficients", {.5, .5, .5, .5, .5, -.5, .5, -.5, .5, .5, -.5, -.5, .5, -.5, -.5, .5}},
       {"constant", {0.4 * unit, 0.6 * unit, 2.8 * unit, 2.2 * unit}},
       {"stiffness", {cost_unit / unit / unit}}},
      listed(std::vector(4, std::vector<Id>{0, 1, 2, 3})));
  add(problem, "prior", "l1_cost", {{"strength", {0.5 * cost_unit / unit}}}, each(x));
  return problem;
}

FactorGraph assignment(const std::vector<double>& costs, Id size) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = size * size, .indicators = true});
  std::vector<std::vector<Id>> lines(2 * size);
  for (Id k = 0; k < size * size; ++k) lines[k / size].push_back(k), lines[size + k % size].push_back(k);
  add(problem, "lines", "one_on", {}, listed(lines));
  add(problem, "costs", "linear_cost", {{"slope", costs}}, each(x));
  return problem;
}

struct Knapsack {
  explicit Knapsack(Id count)
      : weights(RandomStream(1).reals(count, 1, 2)), slopes(RandomStream(2).reals(count, -0.2, 0)) {
    for (Id k = 0; k < count; ++k) slopes[k] -= weights[k];
    const auto x = problem.add_variables("x", {.count = count, .indicators = true, .integers = true});
    add(problem, "room", "linear_inequality", {{"coefficients", weights}, {"constant", {kRoom}}}, whole(x));
    add(problem, "values", "linear_cost", {{"slope", slopes}}, each(x));
  }

  double least_cost() const {
    double least = 0;
    for (unsigned chosen = 0; chosen < 1U << weights.size(); ++chosen) {
      double weight = 0;
      double cost = 0;
      for (std::size_t k = 0; k < weights.size(); ++k)
        weight += (chosen >> k & 1) * weights[k], cost += (chosen >> k & 1) * slopes[k];
      if (weight <= kRoom) least = std::min(least, cost);
    }
    return least;
  }

  static constexpr double kRoom = 7.3;
  std::vector<double> weights;
  std::vector<double> slopes;
  FactorGraph problem;
};

// A point of space with whole coordinates, in a ball and with a linear cost.
struct WholePoint {
  WholePoint(std::uint64_t seed, double ball_radius)
      : centre(RandomStream(seed).reals(3)), slope(RandomStream(~seed).reals(3, -1, 1)), radius(ball_radius) {
    const auto x = problem.add_variables("x", {.count = 1, .dimension = 3, .integers = true});
    add(problem, "ball", "ball", {{"centre", centre}, {"radius", {radius}}}, each(x));
    add(problem, "cost", "linear_cost", {{"slope", slope}}, each(x));
  }

  double least_cost() const {
    double least = HUGE_VAL;
    for (int k = 0; k < 512; ++k) {
      const std::array at{k % 8 - 3, k / 8 % 8 - 3, k / 64 - 3};
      if (std::hypot(at[0] - centre[0], at[1] - centre[1], at[2] - centre[2]) <= radius)
        least = std::min(least, std::inner_product(at.begin(), at.end(), slope.begin(), 0.0));
    }
    return least;
  }

  std::vector<double> centre;
  std::vector<double> slope;
  double radius;
  FactorGraph problem;
};

// Points in the plane, from the distances of all near pairs and the places of the first four.
FactorGraph localisation(const std::vector<double>& truth) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", starting_at(RandomStream(7).reals(truth.size()), 2));
  std::vector<std::vector<Id>> pairs;
  std::vector<double> distances;
  for (Id a = 0; a < x.count; ++a) {
    for (Id b = 0; b < a; ++b) {
      const double distance = std::hypot(truth[2 * a] - truth[2 * b], truth[2 * a + 1] - truth[2 * b + 1]);
      if (distance < 0.6) pairs.push_back({x[a], x[b]}), distances.push_back(distance);
    }
  }
  add(problem, "anchors", "known_value", {{"value", {truth.begin(), truth.begin() + 8}}},
      listed({{0}, {2}, {4}, {6}}, 2));
  add(problem, "distances", "distance", {{"distance", distances}}, listed(pairs, 2));
  return problem;
}

// A point in or on a sphere of radius 2 about the origin, with a cost.
FactorGraph on_round(const std::string& shape, const std::string& cost, const Parameters& parameters, double unit = 1) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 1, .dimension = 3});
  add(problem, "round", shape, {{"radius", {2 * unit}}}, each(x));
  add(problem, "cost", cost, parameters, each(x));
  return problem;
}

// A point of the plane in a ball, with a cost.
FactorGraph in_ball(const std::vector<double>& start, const std::vector<double>& centre, double radius,
                    const std::string& cost, const Parameters& parameters) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", starting_at(start, 2));
  add(problem, "ball", "ball", {{"centre", centre}, {"radius", {radius}}}, each(x));
  add(problem, "cost", cost, parameters, each(x));
  return problem;
}

FactorGraph unbounded_line() {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 2});
  add(problem, "cost", "linear_cost", {{"slope", {1, 2}}}, each(x));
  add(problem, "below", "linear_inequality", {{"constant", {1}}}, whole(x));
  return problem;
}

TEST(ProgramsOnRanks, ALassoHasExactZerosAndTakesAsLongInAnyUnits) {
  for (const RunOptions& options : {RunOptions(), kUnfactorised}) {
    const std::uint64_t plain = Judged(small_lasso(), options).result.iterations;
    for (const auto& [unit, cost_unit] : {std::pair(1.0, 1.0), {1e6, 1e-6}, {1e-6, 1e6}, {1e-6, 1e-12}}) {
      const Judged lasso(small_lasso(unit, cost_unit), options);
      EXPECT_EQ(lasso.verdict.status, Status::solved);
      EXPECT_THAT(lasso.values,
                  ElementsAre(DoubleNear(2.5 * unit, 1e-8 * unit), 0, DoubleNear(-1.5 * unit, 1e-8 * unit), 0));
      EXPECT_LE(lasso.result.iterations, 2 * plain);
    }
  }
}

TEST(ProgramsOnRanks, ACostWithAWeightOfZeroIsLeftOut) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 2});
  add(problem, "pull", "quadratic_cost", {{"target", {3, 5}}}, each(x));
  add(problem, "prior", "l1_cost", {{"strength", {0, 1}}}, each(x));
  add(problem, "idle", "quadratic_cost", {{"stiffness", {0}}}, each(x));
  add(problem, "fit", "squared_residual", {{"stiffness", {0}}}, whole(x));
  for (const char* type : {"absolute_residual", "absolute_difference"})
    add(problem, type, type, {{"strength", {0}}}, whole(x));
  for (const Method method : {Method::automatic, Method::twa})
    EXPECT_THAT(Judged(problem, {method}).values, Pointwise(DoubleNear(1e-8), {3, 4}));
}

TEST(ProgramsOnRanks, FactorsThatStateNoRowsAreScaledToo) {
  for (const double unit : {1e-12, 1.0, 1e6}) {
    const Judged ball(on_round("ball", "linear_cost", {{"slope", {1, 2, 2}}}, unit));
    EXPECT_NEAR(ball.found.cost / unit, -6, 1e-7);
    EXPECT_TRUE(ball.verdict.status == Status::solved && ball.result.assessment.is_global);

    // Only the cone tells that its height has the unit of its base.
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 3});
    add(problem, "cone", "second_order_cone", {}, whole(x));
    add(problem, "line", "linear_equality", {{"coefficients", {3, 4}}, {"constant", {10 * unit}}}, listed({{0, 1}}));
    add(problem, "height", "linear_cost", {{"slope", {1}}}, listed({{2}}));
    const Judged cone(problem);
    EXPECT_EQ(cone.verdict.status, Status::solved);
    EXPECT_NEAR(cone.found.cost / unit, 2, 1e-7);
  }
}

TEST(ProgramsOnRanks, StandInsForZeroAndInfinityDoNotLoosenTheTest) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 4});
  add(problem, "box", "box", {{"low", {-1e15}}, {"high", {1e15}}}, each(x));
  add(problem, "pull", "quadratic_cost", {{"target", {6e-17, 1, -1e-16, 3}}}, each(x));
  add(problem, "sum", "linear_equality", {{"constant", {2e-16}}}, whole(x));
  for (const RunOptions& options : {RunOptions(), kUnfactorised})
    EXPECT_THAT(Judged(problem, options).values, Pointwise(DoubleNear(1e-8), {-1, 0, -1, 2}));
}

TEST(ProgramsOnRanks, ATinyConstantDoesNotSetTheUnits) {
  for (const double high : {1.0, HUGE_VAL}) {
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 2});
    add(problem, "box", "box", {{"low", {1e-15}}, {"high", {high}}}, each(x));
    add(problem, "sum", "linear_inequality", {{"constant", {1}}}, whole(x));
    add(problem, "cost", "linear_cost", {{"slope", {-3, -4}}}, each(x));
    for (const RunOptions& options : {RunOptions(), kUnfactorised}) expect_least_cost(problem, -4, options);
  }
  expect_least_cost(in_ball({0, 0}, {0.1 + 0.2, 0}, 0.3, "linear_cost", {{"slope", {-1, 0}}}), -0.6);
  expect_least_cost(in_ball({1e-14, 0}, {0, 0}, 1, "linear_cost", {{"slope", {3, 4}}}), -5);
}

TEST(ProgramsOnRanks, NorDoesAHugeStartOrRadius) {
  for (const double far : {1e10, 1e14})
    expect_least_cost(in_ball({far, 0}, {0, 0}, 1, "linear_cost", {{"slope", {3, 4}}}), -5);
  FactorGraph problem = in_ball({0, 0}, {0, 0}, 1, "linear_cost", {{"slope", {3, 4}}});
  add(problem, "world", "ball", {{"radius", {1e20}}}, listed({{0}}, 2));
  expect_least_cost(problem, -5);
  expect_resumes(problem, {}, {16, 32, 64, 80}, 200);
}

TEST(ProgramsOnRanks, ADistantTargetDoesNotHideAViolation) {
  for (const double far : {1e9, 1e12}) {
    FactorGraph problem = in_ball({0, 0}, {0, 0}, 1, "quadratic_cost", {{"target", {0.6 * far, 0.8 * far}}});
    EXPECT_THAT(Judged(problem).values, Pointwise(DoubleNear(1e-7), {0.6, 0.8}));
    add(problem, "other", "ball", {{"centre", {5, 0}}, {"radius", {1}}}, listed({{0}}, 2));
    EXPECT_NE(Judged(problem, {.max_iterations = 5000}).verdict.status, Status::solved);
  }
}

// Two suppliers have 3 and 4 to give, for a demand of 7.5.
TEST(ProgramsOnRanks, AHugePenaltyIsPaidOnlyForWhatIsShort) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 3});
  add(problem, "box", "box", {{"high", {3, 4, HUGE_VAL}}}, each(x));
  add(problem, "demand", "linear_equality", {{"constant", {7.5}}}, whole(x));
  add(problem, "cost", "linear_cost", {{"slope", {1, 2, 1e12}}}, each(x));
  EXPECT_THAT(Judged(problem, {.max_iterations = 100}).values, Pointwise(DoubleNear(1e-9), {3.0, 4.0, 0.5}));
}

TEST(ProgramsOnRanks, TheSearchFindsTheCheapestAssignment) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    std::vector<double> costs = RandomStream(seed).reals(25, 0, 4);
    for (double& cost : costs) cost = std::floor(cost);  // ties make the relaxation fractional
    std::vector<int> order{0, 1, 2, 3, 4};
    double least = HUGE_VAL;
    do {
      least = std::min(least, std::accumulate(order.begin(), order.end(), 0.0,
                                              [&](double sum, int row) { return sum + costs[5 * row + order[row]]; }));
    } while (std::ranges::next_permutation(order).found);
    const Judged judged(assignment(costs, 5));
    EXPECT_TRUE(judged.verdict.status == Status::solved && judged.result.assessment.is_global);
    EXPECT_EQ(judged.found.cost, least);
  }
}

TEST(ProgramsOnRanks, TheSearchFindsTheCheapestWholePointInABall) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    const WholePoint point(seed, seed % 2 == 0 ? 2.3 : 0.5);
    if (const double least = point.least_cost(); least < HUGE_VAL) {
      expect_least_cost(point.problem, least);
    } else {
      EXPECT_EQ(Judged(point.problem).verdict.status, Status::infeasible);
    }
  }
}

TEST(ProgramsOnRanks, CostsReachFactorsThatStateOnlyClauses) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 6, .indicators = true});
  add(problem, "runs", "runs", {{"lengths", {2, 1}}}, whole(x));
  add(problem, "costs", "linear_cost", {{"slope", {5, 1, 1, 0, 4, 2}}}, each(x));
  EXPECT_THAT(Judged(problem).values, ElementsAre(0, 0, 1, 1, 0, 1));
}

TEST(ProgramsOnRanks, AnUnfinishedSearchGivesItsBestWithABound) {
  const Knapsack knapsack(12);
  const double least = knapsack.least_cost();
  const Judged whole_search(knapsack.problem);
  EXPECT_NEAR(whole_search.found.cost, least, 1e-12);
  for (const RunOptions& options : {RunOptions{.max_iterations = whole_search.result.iterations / 2}, kUnfactorised}) {
    const Judged part(knapsack.problem, options);
    EXPECT_EQ(part.verdict.status, Status::unsolved);
    EXPECT_FALSE(part.found.flaw);
    EXPECT_LE(part.found.cost - part.result.assessment.gap.value_or(-1), least);
    EXPECT_THAT(part.result.assessment.advice, HasSubstr("bound"));
  }
}

TEST(ProgramsOnRanks, ProofsNameTheirFactors) {
  for (const RunOptions& options : {RunOptions(), kUnfactorised}) {
    FactorGraph problem = unbounded_line();
    const Judged unbounded(problem, options);
    EXPECT_EQ(unbounded.verdict.status, Status::unbounded);
    EXPECT_THAT(unbounded.verdict.message, HasSubstr("cost[1]"));

    // The cost still has its ray.
    add(problem, "above", "linear_range", {{"low", {2}}}, listed({{0, 1}}));
    add(problem, "idle", "linear_range", {{"coefficients", {1, -1}}, {"low", {-50}}}, listed({{0, 1}}));
    const Judged infeasible(problem, options);
    EXPECT_EQ(infeasible.verdict.status, Status::infeasible);
    EXPECT_THAT(infeasible.verdict.message,
                AllOf(HasSubstr("above[0]"), HasSubstr("below[0]"), Not(HasSubstr("idle"))));
  }
}

TEST(ProgramsOnRanks, ConvexSetsTakePartInProofs) {
  FactorGraph balls = on_round("ball", "linear_cost", {{"slope", {1, 1, 1}}});
  add(balls, "other", "sphere", {{"centre", {4, 0, 1}}}, listed({{0}}, 3));
  EXPECT_THAT(Judged(balls).verdict.message,
              AllOf(HasSubstr("no solution"), HasSubstr("round[0]"), HasSubstr("other[0]")));

  for (const auto& [slope, status] : {std::pair(2.0, Status::unbounded), {0.9, Status::solved}}) {
    FactorGraph cone;
    const auto x = cone.add_variables("x", starting_at({1, 2, 3}));
    add(cone, "cone", "second_order_cone", {}, whole(x));
    add(cone, "cost", "linear_cost", {{"slope", {slope, 0, 1}}}, each(x));
    EXPECT_EQ(Judged(cone).verdict.status, status);
  }
}

// Shares that add up to 1 have a risk of at least 0.1 / sqrt(20).
TEST(ProgramsOnRanks, CostsDoNotKeepAConeFromAProof) {
  constexpr Id kCount = 20;
  FactorGraph problem;
  const auto shares = problem.add_variables("shares", {.count = kCount});
  const auto risks = problem.add_variables("risks", {.count = kCount + 1});
  add(problem, "all", "simplex", {}, whole(shares));
  add(problem, "gain", "linear_cost", {{"slope", RandomStream(1).reals(kCount, -1, 0)}}, each(shares));
  for (Id k = 0; k < kCount; ++k) {
    add(problem, "risk" + std::to_string(k), "linear_equality",
        {{"coefficients", {RandomStream(k).real(0.1, 0.4), 0.05, -1}}},
        listed({{shares[k], shares[(k + 1) % kCount], risks[k]}}));
  }
  add(problem, "cone", "second_order_cone", {}, whole(risks));
  add(problem, "cap", "box", {{"high", {0.01}}}, listed({{risks[kCount]}}));
  EXPECT_EQ(Judged(problem, {.max_iterations = 5000}).verdict.status, Status::infeasible);
}

TEST(ProgramsOnRanks, OnlyAGapToTheRelaxationMakesAnOptimumLocal) {
  const Judged outside(on_round("sphere", "quadratic_cost", {{"target", {1, 2, 2}}}));
  EXPECT_TRUE(outside.verdict.status == Status::solved && outside.result.assessment.is_global);
  const Judged inside(on_round("sphere", "quadratic_cost", {{"target", {0.1, 0.2, 0.2}}}));
  EXPECT_TRUE(inside.verdict.status == Status::solved && !inside.result.assessment.is_global);
  EXPECT_THAT(inside.values, Pointwise(DoubleNear(1e-7), {2 / 3.0, 4 / 3.0, 4 / 3.0}));
}

TEST(ProgramsOnRanks, DistancesGiveThePointsBack) {
  const std::vector<double> truth = RandomStream(3).reals(60);
  const Judged judged(localisation(truth));
  EXPECT_EQ(judged.verdict.status, Status::solved);
  EXPECT_THAT(judged.values, Pointwise(DoubleNear(1e-6), truth));
}

TEST(ProgramsOnRanks, ResumeToTheSameBitsInEveryPhase) {
  expect_resumes(small_lasso(), {});
  expect_resumes(small_lasso(), kUnfactorised);
  expect_resumes(unbounded_line(), {}, {16, 64, 70}, 200);
  expect_resumes(Knapsack(12).problem, {}, {64, 80, 170, 320}, 400);
  expect_resumes(Knapsack(12).problem, {.groups = 2}, {100}, 300);
  expect_resumes(WholePoint(0, 2.3).problem, {}, {64, 130, 200, 300}, 2000);
  expect_resumes(localisation(RandomStream(3).reals(40)), {}, {304, 400, 700}, 900);
  expect_resumes(on_round("sphere", "quadratic_cost", {{"target", {0.1, 0.2, 0.2}}}), {}, {48, 333, 640}, 1000);
}

}  // namespace
}  // namespace triweight::testing
