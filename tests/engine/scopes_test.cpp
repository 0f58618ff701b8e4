// Sparse matrices, whole blocks, and factors on variables of different dimensions.
#include <cmath>

#include "engine/solver/verdict.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// The problem must reach one answer alone, on all ranks, and after it has been through a file.
void expect_optimum(const FactorGraph& problem, const std::vector<double>& expected, Method method = Method::twa) {
  RunOptions options{.method = method, .max_iterations = 20'000};
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(decide(problem, result, audit(result, world()).flaw).status, Status::solved);
  EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-7), expected));
  std::string file = encode_problem(problem, options, Encoding::binary, world());
  world().broadcast(file);
  EXPECT_EQ(run_engine(decode_problem(file, "", catalogue(), options), options, {}).state_hash, result.state_hash);
}

TEST(SparseRowsOnRanks, TakeCoefficientsWithOrWithoutPadding) {
  // These rows are consistent with x = (1, 2, 3, 4). One is empty, and one names a column twice.
  const std::vector<Id> starts{0, 1, 4, 4, 6, 9};
  const std::vector<Id> columns{2, 0, 1, 3, 1, 3, 0, 0, 2};
  const std::vector<double> constants{6, -1, 0, 10, 6};
  for (const std::vector<double>& coefficients :
       {std::vector<double>{2, 1, -3, 1, 3, 1, 1, 2, 1}, {2, 9, 9, 1, -3, 1, 9, 9, 9, 3, 1, 9, 1, 2, 1}}) {
    for (const char* type : {"linear_equality", "squared_residual", "absolute_residual"}) {
      SCOPED_TRACE(type);
      FactorGraph problem;
      const auto x = problem.add_variables("x", {.count = 4});
      add(problem, "rows", type, {{"coefficients", coefficients}, {"constant", constants}},
          sparse_rows(x, starts, columns));
      expect_optimum(problem, {1, 2, 3, 4});
    }
  }
}

// A count of numbers fits two forms only where those say the same.
TEST(SparseRows, ReadEveryCountOfCoefficientsOneWayOrRefuseIt) {
  for (unsigned code = 0; code < 4 * 4 * 4 * 2; ++code) {
    const std::vector<Id> arities{code % 4, code / 4 % 4, code / 16 % 4};
    const std::vector<Id> starts{0, arities[0], arities[0] + arities[1], arities[0] + arities[1] + arities[2]};
    const auto [least, greatest] = std::ranges::minmax(arities);
    const std::size_t dimension = 1 + code / 64;
    const std::size_t width = greatest * dimension;
    const Shape shape{3, least, greatest, dimension, least == greatest ? nullptr : starts.data()};
    for (std::size_t count = 2; count <= 19; ++count) {
      std::vector<double> values(count);
      std::iota(values.begin(), values.end(), 0);
      if (count != width && count != 3 * width && count != starts[3] * dimension) {
        EXPECT_THROW(PerComponent({{"a", values}}, "a", shape), std::invalid_argument);
        continue;
      }
      const PerComponent a({{"a", values}}, "a", shape);
      for (Id row = 0; row < 3; ++row) {
        if (arities[row] == 0) continue;
        EXPECT_TRUE(count != width || a(row)[0] == 0);
        EXPECT_TRUE(count != 3 * width || a(row)[0] == values[row * width]);
        EXPECT_TRUE(count != starts[3] * dimension || a(row)[0] == values[starts[row] * dimension]);
      }
    }
  }
}

TEST(SparseRows, AreRefusedIfMalformed) {
  FactorGraph problem;
  const auto x = problem.add_variables("x", {.count = 3});
  EXPECT_THAT(error_of([&] { sparse_rows(x, {0, 2, 1, 2}, {0, 1}); }), HasSubstr("row starts must rise"));
  EXPECT_THAT(error_of([&] { sparse_rows(x, {1, 3}, {1, 2}); }), HasSubstr("row starts must rise"));
  EXPECT_THAT(error_of([&] { sparse_rows(x, {0, 2}, {1, 3}); }), HasSubstr("columns[1] is 3, and must be below 3"));
  EXPECT_THAT(error_of([&] {
                add(problem, "rows", "linear_range", {{"coefficients", {1, 2, 3, 4, 5}}},
                    sparse_rows(x, {0, 1, 4}, {0, 0, 1, 2}));
              }),
              HasSubstr("has 5 numbers, and takes 3 for all factors alike or 4 in all"));
}

TEST(WholeOnRanks, IsOneFactorOnEveryVariable) {
  FactorGraph problem;
  problem.add_variables("before", starting_at({7}));
  const auto shares = problem.add_variables("shares", {.count = 3});
  add(problem, "simplex", "simplex", {}, whole(shares));
  add(problem, "wishes", "quadratic_cost", {{"target", {0.9, 0.4, -0.2}}}, each(shares));
  expect_optimum(problem, {7, 0.75, 0.25, 0});
}

// Each point is drawn to (3, 4) * k and its height to k, and must be no longer than its height.
FactorGraph points_under_heights(Id count) {
  FactorGraph problem;
  const auto points = problem.add_variables("points", {.count = count, .dimension = 2});
  const auto heights = problem.add_variables("heights", {.count = count});
  std::vector<std::vector<Id>> members;
  std::vector<double> places;
  std::vector<double> levels;
  for (Id i = 0; i < count; ++i) {
    const auto k = static_cast<double>(i + 1);
    members.push_back({points[count - 1 - i], heights[count - 1 - i]});
    places.insert(places.end(), {3 * k, 4 * k});
    levels.push_back(k);
  }
  add(problem, "cones", "second_order_cone", {}, listed(members, kMixedDimensions));
  add(problem, "places", "quadratic_cost", {{"target", places}}, each(points));
  add(problem, "levels", "quadratic_cost", {{"target", levels}}, each(heights));
  return problem;
}

TEST(MixedDimensionsOnRanks, ShowEachComponentAsAScalar) {
  const FactorGraph problem = points_under_heights(3);
  for (const Method method : {Method::twa, Method::admm})
    expect_optimum(problem, {1.8, 2.4, 3.6, 4.8, 5.4, 7.2, 3, 6, 9}, method);
  expect_resumes(problem, {.method = Method::twa, .rho = 20});
}

TEST(MixedDimensionsOnRanks, TakeUnpaddedCoefficientsAndHeedCertainVariables) {
  FactorGraph problem;
  const auto t = problem.add_variables("t", {.count = 2});
  const auto p = problem.add_variables("p", {.count = 2, .dimension = 2});
  add(problem, "known", "known_value", {{"value", {1, 2}}}, listed({{p[0]}}, 2));
  add(problem, "rows", "linear_equality",
      {{"coefficients", {1, 1, -1, 2, 1, 1, -1, 1, -1}}, {"constant", {0, 8, 7, -1}}},
      listed({{p[0], t[0]}, {t[1]}, {p[1], t[1]}, {p[1]}}, kMixedDimensions));
  expect_optimum(problem, {3, 4, 1, 2, 5, 6});
}

TEST(MixedDimensionsOnRanks, WorkOnThePointsOfAPacking) {
  FactorGraph problem = balls_in_box(30, 2, 0.08, 1);
  const auto sum = problem.add_variables("sum", {.count = 1});
  add(problem, "fixed", "box", {{"low", {1.5}}, {"high", {1.5}}}, each(sum));
  add(problem, "line", "linear_equality", {{"coefficients", {1, 1, -1}}}, listed({{14, sum[0]}}, kMixedDimensions));
  const RunOptions options{.method = Method::twa, .max_iterations = 20'000};
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(audit(result, world()).flaw, std::nullopt);
  const std::vector<double> values = all_beliefs(problem, result);
  EXPECT_NEAR(values[14] + values[15], 1.5, 1e-8);
  EXPECT_EQ(result.state_hash, run_engine(problem, options, {}).state_hash);
}

TEST(MixedDimensions, AreExplainedWhenTheyDoNotSuitTheType) {
  FactorGraph problem = points_under_heights(1);
  const auto error_for = [&](const std::vector<Id>& members) {
    return error_of([&] { add(problem, "apart", "distance_range", {}, listed({members}, kMixedDimensions)); });
  };
  EXPECT_THAT(error_for({0, 2}), HasSubstr("one has 3 (its variables differ in dimension"));
  EXPECT_THAT(error_for({1, 2}), HasSubstr("node 1 does not begin a variable"));
  EXPECT_THAT(error_for({0, 3}), HasSubstr("variable 3, which does not exist"));
}

}  // namespace
}  // namespace triweight::testing
