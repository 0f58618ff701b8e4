// Factors on real variables, against a search around their answers.
#include <algorithm>
#include <cmath>

#include "factors/box.hpp"
#include "factors/known_value.hpp"
#include "factors/pairwise_intersection.hpp"
#include "factors/quadratic_cost.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

using Point = std::vector<double>;

double distance_cost(const Messages& messages, const Point& x) {
  double total = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double gap = x[i] - messages.n[i];
    total += std::clamp(messages.weight_in[i / messages.dimension], 1e-9, 1e9) / 2 * gap * gap;
  }
  return total;
}

double violation(const Factor& factor, const Messages& messages, const Point& x) {
  return factor.violation({0, messages.dimension, x, messages.radius});
}

void expect_nearest(
    const Factor& factor, Messages messages, Dice& dice,
    const std::function<double(const Point&)>& own_cost = [](const Point&) { return 0.0; }) {
  minimise(factor, messages);
  EXPECT_LE(violation(factor, messages, messages.x), 1e-12);
  const double best = distance_cost(messages, messages.x) + own_cost(messages.x);
  for (int trial = 0; trial < 300; ++trial) {
    Point other = messages.x;
    const double spread = std::pow(10, dice.real(-3, 0.5));
    for (double& value : other) value += dice.below(3) == 0 ? 0 : dice.real(-spread, spread);
    if (violation(factor, messages, other) > 0) continue;
    EXPECT_GE((distance_cost(messages, other) + own_cost(other)) * (1 + 1e-6), best);
  }
  if (factor.abilities().soft) return;
  const bool was_content = violation(factor, messages, messages.n) == 0;
  EXPECT_THAT(messages.weight_out, ::testing::Each(was_content ? kNoOpinion : 1));
  EXPECT_TRUE(!was_content || messages.x == messages.n);
}

double any_weight(Dice& dice) { return std::array{kNoOpinion, 1.0, 3.0, kCertain}.at(dice.below(4)); }

TEST(PairwiseIntersection, IsNearestForAnyDimensionRadiiAndWeights) {
  Dice dice(1);
  for (int trial = 0; trial < 400; ++trial) {
    const std::size_t dimension = 1 + dice.below(5);
    Messages messages{
        dimension, dice.reals(2 * dimension), {any_weight(dice), any_weight(dice)}, dice.reals(2, 0, 0.6)};
    if (trial % 5 == 0) std::copy_n(messages.n.begin(), dimension, &messages.n[dimension]);  // coincident
    expect_nearest(PairwiseIntersection(dice.real(0, 0.1)), messages, dice);
  }
}

TEST(PairwiseIntersection, MovesOnlyTheBallOfLesserOpinion) {
  for (const Point& weights : {Point{1, kNoOpinion}, Point{kCertain, 1}, Point{kCertain, kNoOpinion}}) {
    Messages messages{.n = {0, 1}, .weight_in = weights};
    minimise(PairwiseIntersection(1), messages);
    EXPECT_THAT(messages.x, ElementsAre(0, 2));
  }
}

TEST(PairwiseIntersection, PartsABatchOfCoincidentBallsAlikeAtEveryVectorWidth) {
  Problem problem;
  problem.add_factors("contacts", PairwiseIntersection(0.1),
                      near_pairs(problem.add_variables("centres", {.count = 12, .dimension = 2})));
  const Result expected = solve(problem, {.max_iterations = 5000}, {});
  EXPECT_EQ(expected.stop, Stop::converged);
  for_each_vector_width([&] { EXPECT_EQ(solve(problem, {}, {}).state_hash, expected.state_hash); });
}

TEST(Box, IsNearest) {
  Dice dice(2);
  for (int trial = 0; trial < 200; ++trial) {
    const std::size_t dimension = 1 + dice.below(4);
    const Box box(dice.reals(dimension, -1, -0.3), dice.reals(dimension, 0.3, 1));
    expect_nearest(box, {dimension, dice.reals(dimension, -1, 1), {any_weight(dice)}, {dice.real(0, 0.3)}}, dice);
  }
  EXPECT_THAT(Box({1}, {0}).objection({1, 1, 1, 1}), HasSubstr("low is 1 and high is 0"));
}

TEST(QuadraticCost, BalancesItsTargetAgainstTheMessage) {
  Dice dice(3);
  for (int trial = 0; trial < 100; ++trial) {
    const Point target = dice.reals(2);
    const double stiffness = dice.real(0.1, 5);
    expect_nearest(QuadraticCost(target, stiffness), {2, dice.reals(2), {any_weight(dice)}}, dice, [&](const Point& x) {
      return stiffness / 2 * (std::pow(x[0] - target[0], 2) + std::pow(x[1] - target[1], 2));
    });
  }
}

TEST(KnownValue, IsCertainOfItsOwnValue) {
  const KnownValue known({1, 2, 3, 4});
  Messages messages{2, {0, 0}, {1}};
  minimise(known, messages, 0, 0, 1);
  EXPECT_THAT(messages.x, ElementsAre(3, 4));
  EXPECT_THAT(messages.weight_out, ElementsAre(kCertain));
  EXPECT_EQ(violation(known, messages, messages.x), 2);  // as factor 0
  EXPECT_THAT(known.objection({3, 1, 1, 2}), HasSubstr("4 values were given"));
}

}  // namespace
}  // namespace triweight::testing
