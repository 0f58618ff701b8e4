// Factors with finitely many feasible points, against trying them all.
#include <algorithm>
#include <numeric>

#include "factors/one_on.hpp"
#include "factors/permutation.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

using Point = std::vector<double>;

// Zero weights are the limit of small ones.
double cost(const Messages& messages, const Point& x) {
  double total = 0;
  for (std::size_t slot = 0; slot < x.size(); ++slot) {
    const double gap = x[slot] - messages.n[slot];
    if (gap != 0) total += std::max(messages.weight_in[slot], 1e-9) * gap * gap;
  }
  return total;
}

void expect_best_of(const Factor& factor, const std::vector<Point>& feasible, Dice& dice) {
  const Point& hidden = feasible[dice.below(feasible.size())];
  Messages messages;
  for (const double value : hidden) {
    const double weight = std::array{kNoOpinion, 2.0, 2.0, kCertain}.at(dice.below(4));
    messages.weight_in.push_back(weight);
    messages.n.push_back(weight == kCertain ? value : dice.real(-1, 4));
  }
  minimise(factor, messages, 0, 0, 0, 2);
  EXPECT_THAT(feasible, ::testing::Contains(messages.x));
  const Point radii(hidden.size());
  EXPECT_EQ(factor.violation({0, 1, messages.x, radii}), 0);
  EXPECT_GT(factor.violation({0, 1, Point(hidden.size(), 0.5), radii}), 0);
  for (const Point& other : feasible) {
    const double other_cost = cost(messages, other);
    EXPECT_LE(cost(messages, messages.x), other_cost + 1e-7);
    for (std::size_t slot = 0; slot < other.size() && other_cost < kCertain; ++slot) {
      EXPECT_TRUE(messages.weight_out[slot] == 2 || other[slot] == messages.x[slot]) << "a false certainty";
    }
  }
  if (std::ranges::count_if(feasible, [&](const Point& other) { return cost(messages, other) < kCertain; }) == 1) {
    EXPECT_THAT(messages.weight_out, ::testing::Each(kCertain));
  }
}

std::vector<Point> orders_of(Point values) {
  std::ranges::sort(values);
  std::vector<Point> orders;
  do {
    orders.push_back(values);
  } while (std::next_permutation(values.begin(), values.end()));
  return orders;
}

TEST(OneOn, MatchesBruteForce) {
  Dice dice(1);
  for (int trial = 0; trial < 500; ++trial) {
    Point corner(1 + dice.below(6));
    corner[0] = 1;
    expect_best_of(OneOn(), orders_of(corner), dice);
  }
}

TEST(Permutation, MatchesBruteForce) {
  Dice dice(2);
  for (int trial = 0; trial < 500; ++trial) {
    Point values(1 + dice.below(5));
    for (double& value : values) value = static_cast<double>(dice.below(4));
    expect_best_of(Permutation(values), orders_of(values), dice);
  }
}

TEST(Ties, AreBrokenEvenly) {
  const auto expect_even = [](const Factor& factor) {
    constexpr int kTrials = 4000;
    Point wins(4);
    for (int trial = 0; trial < kTrials; ++trial) {
      Messages messages{.n = {0.5, 0.5, 0, 0.5}, .weight_in = {1, 1, 1, 1}};
      minimise(factor, messages, tie_key(1, trial));
      std::ranges::transform(wins, messages.x, wins.begin(), [](double sum, double x) { return sum + x / kTrials; });
    }
    EXPECT_THAT(wins, Pointwise(DoubleNear(0.07), Point{1 / 3.0, 1 / 3.0, 0, 1 / 3.0}));
  };
  expect_even(OneOn());
  expect_even(Permutation({0, 0, 0, 1}));
}

TEST(OneOn, ChoosesAsItMinimisesAtEveryVectorWidth) {
  Dice dice(3);
  for (const std::size_t arity : {1, 2, 7, 30}) {
    constexpr std::size_t kCount = 37;
    constexpr std::size_t kPadded = 48;
    std::vector<float> n(kPadded * arity);
    for (float& value : n) value = static_cast<float>(dice.below(4)) / 4;
    std::vector<std::uint32_t> salts;
    for (Id i = 0; i < kPadded; ++i) salts.push_back(tie_salt(0, i));
    for_each_vector_width([&] {
      std::vector<std::uint32_t> edges(n.size());
      std::vector<float> values(n.size());
      const IndicatorBatch batch{kCount, arity, n.data(), salts.data(), 99, edges.data(), values.data()};
      ASSERT_EQ(OneOn().choose(batch), kCount);
      for (std::size_t i = 0; i < kCount; ++i) {
        Messages messages{.weight_in = Point(arity, 1)};
        for (std::size_t slot = 0; slot < arity; ++slot) messages.n.push_back(n[batch.edge(i, slot)]);
        minimise(OneOn(), messages, 99, 0, i);
        EXPECT_EQ(edges[i], batch.edge(i, std::ranges::max_element(messages.x) - messages.x.begin()));
        EXPECT_EQ(values[i], 1);
      }
    });
  }
}

}  // namespace
}  // namespace triweight::testing
