// A problem that is spread over the ranks must give the very bits of the same problem held whole.
#include <numeric>
#include <set>
#include <triweight/plugin.hpp>

#include "engine/plugin/foreign.hpp"
#include "engine/solver/verdict.hpp"
#include "engine/store/checkpoint/file.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

FactorGraph spread_copy(const FactorGraph& whole, const Catalogue& types = catalogue()) {
  const TemporaryFile own("", ".h5");
  std::string shared = own.path();
  world().broadcast(shared);
  RunOptions options;
  write_hdf5_problem(shared, whole, options, world());
  return SpreadProblem::read(shared, world()).decode(types, options, world());
}

void expect_alike(const FactorGraph& whole, const FactorGraph& spread, Method method) {
  const RunOptions options{.method = method, .max_iterations = 12};
  const RunResult expected = run_engine(whole, options, {});
  const RunResult result = run_engine(spread, options, world());
  EXPECT_EQ(result.state_hash, expected.state_hash) << name_of(method);
  EXPECT_EQ(result.message, expected.message);
  const Audit found = audit(result, world());
  EXPECT_EQ(found.flaw, audit(expected, {}).flaw);
  EXPECT_EQ(found.cost, audit(expected, {}).cost);
}

// Factor k has `least` variables, and up to `more` further ones.
Scope random_scope(const VariableRange& variables, Id count, std::size_t least, std::size_t more,
                   RandomStream& random) {
  std::vector<std::vector<Id>> members(count);
  for (std::vector<Id>& list : members) {
    const Id first = random.below(variables.count);
    for (std::size_t k = least + random.below(more + 1); k > 0; --k)
      list.push_back(variables[(first + 7 * k) % variables.count]);
  }
  return listed(std::move(members), variables.dimension);
}

TEST(SpreadProblemOnRanks, EveryTypeWithParametersPerFactorKeepsItsBits) {
  constexpr Id kCount = 90;
  const std::map<std::string, std::size_t> arities{{"absolute_difference", 2}, {"distance", 2}, {"distance_range", 2}};
  const std::set<std::string> on_binaries{"clause", "exactly_k", "parity", "parity_polytope"};
  const std::set<std::string> points{"centre", "first_focus", "second_focus", "target", "value"};
  std::size_t tried = 0;
  for (const auto& [name, type] : catalogue().types()) {
    if (type.parameters.empty() || type.parameters.front().extent == TW_FOR_BLOCK) continue;
    SCOPED_TRACE(name);
    RandomStream random(++tried);
    const bool is_binary = on_binaries.contains(name);
    const bool is_row = type.parameters.front().extent == TW_PER_COMPONENT;
    const bool is_ragged = is_binary || is_row || name == "simplex" || name == "second_order_cone";
    const std::size_t dimension = is_ragged && !is_row ? 1 : 2;
    FactorGraph whole;
    const VariableRange x =
        whole.add_variables("x", is_binary ? Variables{.count = 200, .indicators = true, .integers = true}
                                           : starting_at(random.reals(200 * dimension, -3, 3), dimension));
    const Scope scope = random_scope(x, kCount,
                                     is_ragged                ? 2
                                     : arities.contains(name) ? 2
                                                              : 1,
                                     is_ragged ? 2 : 0, random);
    std::vector<Id> members;
    for (Id k = 0; k < kCount; ++k) scope.list_members(k, members);

    Parameters parameters;
    for (const Parameter& parameter : type.parameters) {
      const bool is_point = points.contains(parameter.name) || name == "box" || name == "linear_cost";
      const std::size_t width = parameter.name == "negated" ? scope.shape.greatest_arity : is_point ? dimension : 1;
      const double least = parameter.name == "high" || parameter.name == "radius" ? 2 : 0.1;
      std::vector<double>& values = parameters[parameter.name] = random.reals(
          parameter.extent == TW_PER_COMPONENT ? members.size() * dimension : kCount * width, least, least + 1);
      for (double& value : values) value = is_binary ? std::round(value) : value;
    }
    add(whole, "own", name, parameters, scope);
    const FactorGraph spread = spread_copy(whole);
    EXPECT_EQ(spread.factors().front().spread_parameters.size(),
              whole.factors().front().abilities.states_clauses ? 0 : parameters.size());
    EXPECT_EQ(spread.factors().front().abilities, whole.factors().front().abilities);
    for (const Method method : {Method::twa, Method::automatic}) expect_alike(whole, spread, method);
    if (is_binary && whole.factors().front().abilities.sums_products) expect_alike(whole, spread, Method::bp);
  }
  EXPECT_GE(tried, 22);
}

// The points begin in one place, so only the factors' draws part them.
TEST(SpreadProblemOnRanks, APluginsFactorsKeepTheirDraws) {
  const detail::Exported exported({catalogue().find("distance")});
  Catalogue plugins;
  plugins.add(import_types(&exported.plugin, "own.so").front(), "own.so");
  RandomStream random(1);
  FactorGraph whole;
  const VariableRange x = whole.add_variables("x", starting_at(std::vector<double>(200), 2));
  add(whole, "links", "distance", {{"distance", random.reals(150, 1, 2)}}, random_scope(x, 150, 2, 0, random));
  const FactorGraph spread = spread_copy(whole, plugins);
  EXPECT_EQ(spread.factors().front().spread_parameters.size(), 1);
  expect_alike(whole, spread, Method::twa);
}

TEST(SpreadProblemOnRanks, PartsMixedDimensionsAndPointSets) {
  RandomStream random(2);
  FactorGraph whole = balls_in_box(100, 2, 0.05, 1);
  const VariableRange balls{0, 0, 100, 2};
  add(whole, "pulls", "quadratic_cost", {{"target", random.reals(200)}}, each(balls));
  const VariableRange sums = whole.add_variables("sums", {.count = 100, .parts = {0, 1, 100}});
  std::vector<std::vector<Id>> members;
  for (Id k = 0; k < 100; ++k) members.push_back({balls[k * 7 % 100], sums[k]});
  members[40].pop_back();
  Scope mixed = listed(members, kMixedDimensions);
  mixed.parts = {0, 99, 100};
  add(whole, "rows", "linear_equality", {{"coefficients", random.reals(299)}}, mixed);
  const FactorGraph spread = spread_copy(whole);
  expect_alike(whole, spread, Method::twa);
  expect_alike(whole, spread, Method::automatic);
}

TEST(SpreadProblemOnRanks, OneLongRowLeavesTheParametersSpread) {
  RandomStream random(4);
  FactorGraph whole;
  const VariableRange x = whole.add_variables("x", starting_at(random.reals(60)));
  std::vector<std::vector<Id>> members(1, std::vector<Id>(60));
  std::iota(members.front().begin(), members.front().end(), 0);
  for (Id k = 0; k < 63; ++k) members.push_back({x[k % 60], x[(k + 7) % 60]});
  add(whole, "rows", "linear_inequality", {{"coefficients", random.reals(60 + 2 * 63)}, {"constant", random.reals(64)}},
      listed(members));
  const FactorGraph spread = spread_copy(whole);
  EXPECT_EQ(spread.factors().front().spread_parameters.size(), 2);
  expect_alike(whole, spread, Method::twa);
}

TEST(SpreadProblemOnRanks, ALargeShuffledGraphIsReorderedAndKeepsItsBitsThroughACheckpoint) {
  constexpr Id kCount = 140'000;
  constexpr Id kStride = 60'013;
  RandomStream random(3);
  FactorGraph whole;
  whole.add_variables("x", starting_at(random.reals(kCount)));
  Scope links{.shape = {kCount, 2, 2, 1}, .list_members = [](Id k, std::vector<Id>& out) {
                out = {k * kStride % kCount, (k + 1) * kStride % kCount};
              }};
  const Parameters lengths{{"distance", random.reals(kCount)}};
  FactorGraph in_own_order = whole;
  add(whole, "links", "distance", lengths, links);
  links.parts = {0, kCount};
  add(in_own_order, "links", "distance", lengths, links);

  const TemporaryFile own("");
  std::string shared = own.path();
  world().broadcast(shared);
  const FactorGraph spread = spread_copy(whole);
  RunOptions options{.method = Method::twa, .max_iterations = 2};
  options.on_snapshot = [&](const Snapshot& state, auto /*stop*/) { write_checkpoint(shared, state, world()); };
  EXPECT_TRUE(run_engine(spread, options, world()).layout->factors(0).is_scattered());
  options = {.method = Method::twa, .max_iterations = 4};
  EXPECT_EQ(run_engine(spread, options, world(), read_checkpoint(shared, world())).state_hash,
            run_engine(in_own_order, options, {}).state_hash);
}

}  // namespace
}  // namespace triweight::testing
