#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/support/judged.hpp"

namespace triweight::testing {
namespace {

Status status_of(const FactorGraph& problem, double tolerance) {
  return Judged(problem, {.max_iterations = 5000, .tolerance = tolerance}).verdict.status;
}

TEST(VerdictsOnRanks, AGentleSlopeIsNoOptimum) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", starting_at({5}));
  add(problem, "box", "box", {{"high", {10}}}, each(x));
  add(problem, "cost", "linear_cost", {{"slope", {1e-12}}}, each(x));
  EXPECT_THAT(Judged(problem).values, ElementsAre(0));
  for (const Method method : {Method::twa, Method::admm})
    EXPECT_EQ(Judged(problem, {.method = method, .max_iterations = 100}).verdict.status, Status::unsolved);
}

TEST(VerdictsOnRanks, IntegersAndIndicatorsAreHeldToTheirRanges) {
  const auto with_sum = [](const Variables& variables, double sum) {
    FactorGraph problem;
    add(problem, "sum", "linear_equality", {{"constant", {sum}}}, whole(problem.add_variables("x", variables)));
    return problem;
  };
  for (const Method method : {Method::automatic, Method::twa}) {
    const Status if_searched = method == Method::automatic ? Status::infeasible : Status::unsolved;
    EXPECT_EQ(Judged(with_sum({.count = 1, .integers = true}, 0.5), {method}).verdict.status, Status::infeasible);
    EXPECT_EQ(Judged(with_sum({.count = 2, .indicators = true}, 7), {method}).verdict.status, if_searched);
    EXPECT_EQ(Judged(with_sum({.count = 2, .indicators = true, .integers = true}, 0.5), {method}).verdict.status,
              if_searched);
  }
  const Judged odd(with_sum({.count = 2, .integers = true}, 7));
  EXPECT_EQ(odd.verdict.status, Status::solved);
  EXPECT_EQ(std::round(odd.values[0]) + std::round(odd.values[1]), 7);
}

TEST(VerdictsOnRanks, KnownValuesAreHeldToTheirFactorsInAnyUnits) {
  const auto two_points = [](const std::vector<double>& places, double distance) {
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 2, .dimension = 2});
    add(problem, "known", "known_value", {{"value", places}}, each(x));
    add(problem, "apart", "distance", {{"distance", {distance}}}, whole(x));
    return problem;
  };
  EXPECT_EQ(status_of(two_points({0, 0, 0.19, 0}, 0.1), 1e-4), Status::infeasible);
  EXPECT_EQ(status_of(two_points({0, 0, 3e-7, 4e-7}, 1e-7), 1e-9), Status::infeasible);
  EXPECT_EQ(status_of(two_points({0, 0, 3e-7, 4e-7}, 5e-7), 1e-9), Status::solved);

  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 1});
  add(problem, "known", "known_value", {{"value", {5e-7}}}, each(x));
  add(problem, "set", "finite_set", {{"values", {0, 1e-7, 3e-7}}}, each(x));
  add(problem, "cost", "linear_cost", {{"slope", {1}}}, each(x));
  EXPECT_EQ(status_of(problem, 1e-9), Status::infeasible);
}

TEST(VerdictsOnRanks, ALooseToleranceDoesNotExcuseAFactorOnZerosAndOnes) {
  for (const auto& [type, value] : {std::pair("one_on", 1.0), {"one_on", 0.0}, {"simplex", 0.0}}) {
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 2});
    add(problem, "known", "known_value", {{"value", {value}}}, each(x));
    add(problem, "choice", type, {}, whole(x));
    add(problem, "cost", "linear_cost", {{"slope", {1}}}, each(x));
    EXPECT_EQ(status_of(problem, 1e-3), Status::infeasible) << type << value;
  }
}

// The oracle tries each choice, where the rows that it turns on leave x an interval.
TEST(VerdictsOnRanks, BigMRowsHoldInTheUnitOfTheirOtherTerms) {
  constexpr Id kChoices = 3;
  constexpr std::uint64_t kTrickySeed = 9077;  // a bound's multiplier cancels, and its rounding looks like a proof
  for (std::uint64_t seed = kTrickySeed; seed < kTrickySeed + (world().size() == 1 ? 400 : 20); ++seed) {
    SCOPED_TRACE(seed);
    RandomStream random(seed);
    const double big = std::pow(100, 1 + random.below(6));
    const std::vector<double> slopes = random.reals(1 + kChoices, -2, 2);
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 1});
    const auto choice = problem.add_variables("choice", {.count = kChoices, .indicators = true});
    add(problem, "box", "box", {{"low", {-5}}, {"high", {5}}}, each(x));
    add(problem, "one", "one_on", {}, whole(choice));
    add(problem, "cost", "linear_cost", {{"slope", slopes}}, listed({{0}, {1}, {2}, {3}}));
    if (seed % 3 == 0) add(problem, "ball", "ball", {{"radius", {6}}}, each(x));
    std::vector<double> low(kChoices, -5);
    std::vector<double> high(kChoices, 5);
    for (int row = 0; row < 6; ++row) {
      const Id k = random.below(kChoices);
      const bool if_chosen = random.below(2) == 0;
      const double sign = random.below(2) == 0 ? 1 : -1;
      const double limit = static_cast<double>(random.below(5)) - 1;
      add(problem, "row" + std::to_string(row), "linear_inequality",
          {{"coefficients", {sign, if_chosen ? big : -big}}, {"constant", {limit + (if_chosen ? big : 0)}}},
          listed({{x[0], choice[k]}}));
      for (Id c = 0; c < kChoices; ++c) {
        if ((c == k) == if_chosen) sign > 0 ? high[c] = std::min(high[c], limit) : low[c] = std::max(low[c], -limit);
      }
    }
    double least = HUGE_VAL;
    for (Id c = 0; c < kChoices; ++c) {
      if (low[c] <= high[c])
        least = std::min({least, slopes[1 + c] + slopes[0] * low[c], slopes[1 + c] + slopes[0] * high[c]});
    }
    const Judged judged(problem, {.max_iterations = 20'000});
    EXPECT_EQ(judged.verdict.status, least < HUGE_VAL ? Status::solved : Status::infeasible) << judged.verdict.message;
    EXPECT_TRUE(least == HUGE_VAL || std::abs(judged.found.cost - least) < 1e-7) << judged.found.cost << " " << least;
  }
}

// Three jobs share a machine, and the sum of their starts is least if the shortest go first. Only the big-M rows tell
// the size of the answer.
TEST(VerdictsOnRanks, BoundsAsLargeAsMAndALooseToleranceLetNoJobsOverlap) {
  const std::vector<double> lengths{5, 2, 3};
  for (const double big : {1e3, 1e6, 1e9}) {
    FactorGraph problem;
    const auto start = problem.add_variables("start", {.count = 3});
    const auto before = problem.add_variables("before", {.count = 3, .indicators = true, .integers = true});
    add(problem, "box", "box", {{"high", {big}}}, each(start));
    add(problem, "cost", "linear_cost", {{"slope", {1}}}, each(start));
    for (Id a = 0; a < 3; ++a) {
      const Id b = (a + 1) % 3;
      add(problem, "apart" + std::to_string(a), "linear_inequality",
          {{"coefficients", {1, -1, big, -1, 1, -big}}, {"constant", {big - lengths[a], -lengths[b]}}},
          listed(std::vector(2, std::vector{start[a], start[b], before[a]})));
    }
    expect_least_cost(problem, 7, {.tolerance = 1e-3});
    add(problem, "ball", "ball", {}, each(problem.add_variables("idle", {.count = 1, .dimension = 2})));
    expect_least_cost(problem, 7, {.tolerance = 1e-3});
  }
}

// The coefficients of a polynomial, with one factor of the given type for its value at each of several times.
FactorGraph polynomial(Id degree, const std::vector<double>& times, const std::string& type, Parameters parameters) {
  FactorGraph problem;
  problem.add_variables("x", {.count = degree + 1});
  std::vector<Id> members;
  for (Id k = 0; k <= degree; ++k) members.push_back(k);
  for (const double time : times) {
    for (const Id k : members) parameters["coefficients"].push_back(std::pow(time, k));
  }
  add(problem, "values", type, parameters, listed(std::vector(times.size(), members)));
  return problem;
}

// Moving the origin of time changes the coefficients, and not the least cost.
TEST(VerdictsOnRanks, NearlyParallelColumnsDoNotHideAnOptimum) {
  const std::vector<double> values = RandomStream(1).reals(12);
  for (const auto& [degree, origin] : {std::pair<Id, double>(1, 1.7e9), {1, 20240101}, {2, 2015}, {3, 2015}}) {
    for (const std::string type : {"squared_residual", "absolute_residual"}) {
      SCOPED_TRACE(fmt::format("{} of degree {} from {}", type, degree, origin));
      std::vector<double> times(values.size());
      std::iota(times.begin(), times.end(), 0);
      const double least = Judged(polynomial(degree, times, type, {{"constant", values}})).found.cost;
      std::iota(times.begin(), times.end(), origin);
      for (const double tolerance : {1e-3, 1e-9}) {
        for (RunOptions options : {RunOptions(), kUnfactorised}) {
          options.tolerance = tolerance;
          options.max_iterations = 3000;
          const Judged judged(polynomial(degree, times, type, {{"constant", values}}), options);
          const bool must_solve = type == "squared_residual" && options.most_entries_on_root > 0;
          if (must_solve || judged.verdict.status != Status::unsolved) {
            EXPECT_EQ(judged.verdict.status, Status::solved);
            EXPECT_NEAR(judged.found.cost, least, (tolerance + 1e-5) * least);
          }
        }
      }
    }
  }
}

TEST(VerdictsOnRanks, NorDoTheyMakeAProof) {
  const std::vector<double> years{2020, 2021, 2022, 2023};
  const Judged through(polynomial(3, years, "linear_equality", {{"constant", {0, 0, 0, 6}}}),
                       {.max_iterations = 300'000});
  EXPECT_TRUE(through.verdict.status == Status::unsolved || std::abs(through.values[3] - 1) < 1e-2)
      << through.verdict.message;
  FactorGraph band = polynomial(3, years, "linear_range", {{"low", {-1}}, {"high", {1}}});
  add(band, "cost", "linear_cost", {{"slope", {1}}}, listed({{0}}));
  EXPECT_NE(status_of(band, 1e-9), Status::unbounded);
}

TEST(VerdictsOnRanks, AVeryWideOrThinConeIsNotInfeasible) {
  for (const auto& [slope, low, high] : {std::tuple(1e7, std::vector{-HUGE_VAL, 0.0}, std::vector{HUGE_VAL, 1.0}),
                                         {3.9e6, {-HUGE_VAL, 0}, {HUGE_VAL, 1}},
                                         {1e-13, {1, 0}, {2, HUGE_VAL}}}) {
    FactorGraph problem;
    const auto x = problem.add_variables("x", {.count = 2});
    add(problem, "cone", "second_order_cone", {{"slope", {slope}}}, whole(x));
    add(problem, "box", "box", {{"low", low}, {"high", high}}, each(x));
    add(problem, "cost", "linear_cost", {{"slope", {1, 0}}}, each(x));
    EXPECT_NE(status_of(problem, 1e-9), Status::infeasible) << slope;
  }
}

}  // namespace
}  // namespace triweight::testing
