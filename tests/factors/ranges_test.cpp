// Ranges, absolute costs and cones, against closed forms and brute force.
#include <cmath>

#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

void expect_answer(const std::string& type, const Parameters& parameters, SingleFactor messages,
                   const std::vector<double>& expected) {
  messages.minimise(*make(type, parameters, messages.arity(), messages.dimension));
  EXPECT_THAT(messages.x, Pointwise(DoubleNear(1e-12), expected)) << type << ::testing::PrintToString(messages.n);
}

TEST(Ranges, MatchClosedForms) {
  expect_answer("box", {{"low", {-HUGE_VAL, 0}}, {"high", {1, HUGE_VAL}}}, {2, {-9, -9}, {1}, {0.5}}, {-9, 0.5});
  const Parameters slab{{"coefficients", {1, 2}}, {"low", {5}}, {"high", {10}}};
  expect_answer("linear_range", slab, {1, {0, 0}, {1, 1}}, {1, 2});
  expect_answer("linear_range", slab, {1, {3, 6}, {1, 1}}, {2, 4});
  expect_answer("linear_range", slab, {1, {3, 2}, {1, 1}}, {3, 2});
  expect_answer("linear_range", slab, {1, {0, 0}, {1, kCertain}}, {5, 0});
  expect_answer("linear_range", {}, {1, {1e30, 7}, {1, 1}}, {1e30, 7});
  const Parameters ring{{"low", {5}}, {"high", {10}}};
  expect_answer("distance_range", ring, {2, {0, 0, 0.6, 0.8}, {1, 1}}, {-1.2, -1.6, 1.8, 2.4});
  expect_answer("distance_range", ring, {2, {0, 0, 12, 16}, {kCertain, 1}}, {0, 0, 6, 8});
  expect_answer("distance_range", ring, {.n = {0, 1}, .weight_in = {1, 1}, .is_relaxed = true}, {0, 1});
}

TEST(AbsoluteCosts, MatchClosedForms) {
  const Parameters plane{{"coefficients", {1, 2}}, {"constant", {5}}, {"strength", {3}}};
  expect_answer("absolute_residual", plane, {1, {0, 0}, {1, 1}}, {1, 2});
  expect_answer("absolute_residual", plane, {1, {0, 0}, {6, 6}}, {0.5, 1});
  expect_answer("absolute_residual", plane, {1, {0, 0}, {6, kNoOpinion}}, {0, 2.5});
  expect_answer("absolute_residual", plane, {1, {0, 0}, {kCertain, kCertain}}, {0, 0});
  expect_answer("absolute_difference", {}, {2, {0, 0, 5, 0.5}, {2, 2}}, {0.5, 0.25, 4.5, 0.25});
  expect_answer("absolute_difference", {}, {1, {0, 5}, {kCertain, 2}}, {0, 4.5});
  expect_answer("absolute_difference", {}, {1, {0, 5}, {kNoOpinion, 2}}, {5, 5});
  expect_answer("absolute_difference", {}, {1, {0, 5}, {kNoOpinion, kNoOpinion}}, {2.5, 2.5});
}

TEST(SecondOrderCone, MatchesClosedForms) {
  const std::string cone = "second_order_cone";
  expect_answer(cone, {}, {3, {3, 4, 1}, {1}}, {1.8, 2.4, 3});
  expect_answer(cone, {}, {3, {3, 4, -6}, {1}}, {0, 0, 0});
  expect_answer(cone, {{"slope", {2}}}, {1, {5, 0}, {1, 1}}, {4, 2});
  expect_answer(cone, {{"slope", {2}}}, {1, {3, 4, 0}, {1, 1, kNoOpinion}}, {3, 4, 2.5});
  expect_answer(cone, {{"slope", {2}}}, {1, {3, 9, 2.5}, {kCertain, 1, kCertain}}, {3, 4, 2.5});
  expect_answer(cone, {{"slope", {2}}}, {1, {5, 9, 0}, {1, kNoOpinion, 1}}, {4, 0, 2});
  const SingleFactor point{.dimension = 3, .radius = {0}};
  EXPECT_DOUBLE_EQ(make(cone, {{"slope", {0.01}}}, 1, 3)->violation(point.at({3, 0, -4})), 5);
}

// With one side of the base certain, the set is the region above a hyperbola, which a fine scan covers.
TEST(SecondOrderCone, IsAsNearAsAScanOfItsSection) {
  RandomStream random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const double slope = std::exp(random.real(-2, 2));
    SingleFactor messages{1, random.reals(3, -2, 2), {kCertain, 1, 1}};
    messages.minimise(*make("second_order_cone", {{"slope", {slope}}}, 3));
    const std::vector<double>& n = messages.n;
    double least = HUGE_VAL;
    for (int step = -4000; step <= 4000; ++step) {
      const double side = step / 2000.0;
      least = std::min(least, std::hypot(side - n[1], std::max(std::hypot(n[0], side) / slope - n[2], 0.0)));
    }
    EXPECT_EQ(messages.x[0], n[0]);
    EXPECT_LE(std::hypot(n[0], messages.x[1]), slope * messages.x[2] + 1e-12);
    EXPECT_LE(std::hypot(messages.x[1] - n[1], messages.x[2] - n[2]), least + 1e-12);
  }
}

TEST(FiniteSet, IsARowOnlyIfEvenlySpaced) {
  const auto row_of = [](const std::vector<double>& values, std::size_t dimension = 1) {
    const auto factor = make("finite_set", {{"values", values}}, 1, dimension);
    std::vector<double> found;
    if (!factor->abilities().states_rows) return found;
    factor->state_rows(0, std::vector{0.0}, [&](const LinearRow& r) { found = {r.low, r.high, r.spacing, r.target}; });
    return found;
  };
  EXPECT_THAT(row_of({4, -1, 1.5, 4}), ElementsAre(-1, 4, 2.5, -1));
  EXPECT_THAT(row_of({7}), ElementsAre(7, 7, 0, 7));
  EXPECT_THAT(row_of({0, 1, 3}), ElementsAre());
  EXPECT_THAT(row_of({0, 1, 2, 3}, 2), ElementsAre());
}

TEST(BoxOnRanks, GivesEachVariableItsOwnBounds) {
  constexpr Id kCount = 150;  // more than one batch
  RandomStream random(1);
  const std::vector<double> wishes = random.reals(2 * kCount, -2, 2);
  std::vector<double> low = random.reals(2 * kCount, -1, 0);
  std::vector<double> high = random.reals(2 * kCount, 0, 1);
  std::vector<double> expected;
  for (std::size_t k = 0; k < wishes.size(); ++k) {
    if (k % 3 == 0) low[k] = -HUGE_VAL;
    if (k % 5 == 0) high[k] = HUGE_VAL;
    expected.push_back(std::clamp(wishes[k], low[k], high[k]));
  }
  FactorGraph problem;
  const auto points = problem.add_variables("points", {.count = kCount, .dimension = 2});
  add(problem, "wishes", "quadratic_cost", {{"target", wishes}}, each(points));
  add(problem, "bounds", "box", {{"low", low}, {"high", high}}, each(points));
  const RunResult result = run_engine(problem, {.method = Method::twa}, world());
  EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-9), expected));
}

// These factors travel between ranks with their points.
TEST(BoxOnRanks, KeepsEachBallOfAPackingToItsOwnHalfPlane) {
  FactorGraph problem = balls_in_box(60, 2, 0.06, 1);
  std::vector<double> low(120, -HUGE_VAL);
  for (std::size_t ball = 0; ball < 60; ball += 3) low[2 * ball] = 0.5;
  add(problem, "sides", "box", {{"low", low}, {"high", {HUGE_VAL}}}, each({0, 0, 60, 2}));
  const RunResult result = run_engine(problem, {.method = Method::twa, .max_iterations = 20'000}, world());
  EXPECT_EQ(result.stop, Stop::converged);
  const std::vector<double> centres = all_beliefs(problem, result);
  for (std::size_t k = 0; k < low.size(); ++k) EXPECT_GE(centres[k], low[k] + 0.029) << k;
}

}  // namespace
}  // namespace triweight::testing
