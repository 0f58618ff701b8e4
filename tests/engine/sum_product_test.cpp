// Sum-product against enumeration and against a plain iteration, and its cooled form within the method auto.
#include "engine/iteration/sum_product/sum_product.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "engine/iteration/sum_product/cover/clusters.hpp"
#include "engine/iteration/sum_product/cover/kernel.hpp"
#include "engine/iteration/sum_product/log_odds.hpp"
#include "engine/solver/verdict.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/sudoku.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

using Beliefs = std::vector<double>;

Beliefs marginals_by_enumeration(const FactorGraph& problem) {
  Beliefs sums(problem.node_count());
  double total = 0;
  std::vector<Id> members;
  for (Id bits = 0; bits >> sums.size() == 0; ++bits) {
    double weight = 1;
    for (std::size_t block = 0; block < problem.factors().size() && weight > 0; ++block) {
      const Factor& factor = *problem.factors()[block].factor;
      for (Id index = 0; index < problem.factors()[block].scope.shape.count; ++index) {
        problem.list_members(block, index, members);
        SingleFactor one{.radius = Beliefs(members.size()), .index = index};
        for (const Id member : members) one.x.push_back(static_cast<double>(bits >> member & 1));
        weight *= factor.violation(one.at(one.x)) > 0 ? 0 : std::exp(-factor.cost(one.at(one.x)));
      }
    }
    total += weight;
    for (Id k = 0; k < sums.size(); ++k) sums[k] += (bits >> k & 1) == 0 ? 0 : weight;
  }
  for (double& sum : sums) sum /= total;
  return sums;
}

// Each factor shares one variable with those before it, or with `loops` two. The last variable is in none.
FactorGraph random_tree(std::uint64_t seed, bool has_loops = false) {
  constexpr Id kCount = 10;
  RandomStream random(seed);
  FactorGraph problem;
  const VariableRange bits = problem.add_variables("bits", {.count = kCount, .indicators = true});
  for (Id used = 2; used + 1 < kCount;) {
    const Id shared = random.below(used);
    std::vector<Id> members{shared};
    if (has_loops) members.push_back((shared + 1) % used);
    for (Id more = 1 + random.below(3); more > 0 && used + 1 < kCount; --more) members.push_back(used++);
    Beliefs signs(members.size());
    for (double& sign : signs) sign = static_cast<double>(random.below(2));
    const auto [type, parameters] =
        std::vector<std::pair<std::string, Parameters>>{{"one_on", {}},
                                                        {"at_most_one", {}},
                                                        {"clause", {{"negated", signs}}},
                                                        {"parity", {{"odd", {signs[0]}}}}}[random.below(4)];
    add(problem, fmt::format("f{}", used), type, parameters, listed({members}));
  }
  if (seed % 2 == 0)
    add(problem, "costs", "linear_cost", {{"slope", random.reals(kCount, seed == 4 ? 90 : -3, seed == 4 ? 93 : 3)}},
        each(bits));
  if (seed % 3 == 0) add(problem, "known", "known_value", {{"value", {1}}}, listed({{1}}));
  return problem;
}

TEST(SumProductOnRanks, MarginalsOnATreeAreThoseOfEnumeration) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const FactorGraph problem = random_tree(seed);
    RunOptions options{.method = Method::bp, .groups = seed == 1 ? 2U : 1U, .wants_marginals = true};
    if (seed % 4 == 3) options.step = 0.5;
    RunResult result = run_engine(problem, options, world());
    EXPECT_THAT(result.stop, ::testing::AnyOf(Stop::converged, Stop::gave_up));
    EXPECT_THAT(all_beliefs(problem, result), ::testing::Each(::testing::AnyOf(0, 1)));
    result.shares = result.marginals;
    EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-10), marginals_by_enumeration(problem)));
  }
}

TEST(SumProductOnRanks, HasTheSameBitsOnAnyRanksAndWidthsAndResumes) {
  const FactorGraph problem = random_tree(2, /*has_loops=*/true);
  const RunOptions options{.method = Method::bp, .max_iterations = 12, .wants_marginals = true, .step = 0.4};
  const RunResult alone = run_engine(problem, options, {});
  EXPECT_EQ(alone.stop, Stop::iteration_limit);
  for_each_processor_kind([&] { EXPECT_EQ(run_engine(problem, options, world()).state_hash, alone.state_hash); });
  expect_resumes(problem, options, {0, 1, 5}, 12);
}

// A resumed solve updates every factor, so it also shows that those which were skipped had nothing new to say.
TEST(SumProductOnRanks, SkipsThePartsThatHaveComeToRest) {
  FactorGraph problem;
  const auto bits = problem.add_variables("bits", {.count = 1024, .indicators = true});
  std::vector<std::vector<Id>> checks;
  for (Id k = 0; k < 900; k += 3) checks.push_back({bits[k], bits[k + 1], bits[k + 2]});
  for (Id k = 900; k < 1023; ++k) checks.push_back({bits[k], bits[k + 1]});  // a chain, along which news is slow
  add(problem, "checks", "parity", {}, listed(checks));
  add(problem, "costs", "linear_cost", {{"slope", RandomStream(5).reals(1024, -1, 1)}}, each(bits));
  expect_resumes(problem, {.method = Method::bp}, {1, 20, 57});

  Profile profile;
  const RunResult result = run_engine(problem, {.method = Method::bp, .profile = &profile}, {});
  EXPECT_GT(result.iterations, 100);
  EXPECT_LT(profile.edge_updates(), 2170 * result.iterations / 4);  // the graph has 2,170 edges
}

TEST(SumProductOnRanks, IsRefusedWhereItWouldMislead) {
  FactorGraph counted = random_tree(1);
  add(counted, "count", "exactly_k", {{"k", {2}}}, listed({{0, 1, 2, 9}}));
  EXPECT_THAT(error_of([&] { run_engine(counted, {.method = Method::bp}, world()); }),
              HasSubstr("the exactly_k factors of block 'count' cannot sum products"));
  FactorGraph costly = random_tree(1);
  add(costly, "costs", "linear_cost", {{"slope", {-500}}}, listed({{9}}));
  EXPECT_THAT(error_of([&] { run_engine(costly, {.method = Method::bp}, world()); }),
              HasSubstr("scale the costs down"));
  FactorGraph real = random_tree(1);
  real.add_variables("x", {.count = 1});
  EXPECT_THAT(error_of([&] { run_engine(real, {.method = Method::bp}, world()); }),
              HasSubstr("'x' are not indicators"));
  EXPECT_THAT(error_of([] { validate({.wants_marginals = true}); }), HasSubstr("only the method bp"));
}

TEST(LogOdds, AreAccurateAndSaturate) {
  for_each_processor_kind([] {
    const Beliefs logarithms = RandomStream(1).reals(999, -100, 100);
    Beliefs values = logarithms;
    to_odds(values);
    for (std::size_t k = 0; k < values.size(); ++k) EXPECT_NEAR(values[k] / std::exp2(logarithms[k]), 1, 1e-15);
    to_log_odds(values);
    EXPECT_THAT(values, Pointwise(DoubleNear(2e-14), logarithms));
    values = {0, 1, HUGE_VAL};
    to_log_odds(values);
    EXPECT_THAT(values, ElementsAre(-480, 0, 480));
  });
}

// The cover iteration on a problem that presolve has not touched.
struct CoverRun {
  CoverRun(FactorGraph the_problem, Communicator the_ranks)
      : problem(std::move(the_problem)),
        ranks(std::move(the_ranks)),
        context(problem, {}, ranks),
        layout(problem, ranks),
        core(std::make_shared<search::Core>(search::gather_core(context, build_local_graph(context, layout)))),
        iteration(make_cover_sum_product(context, layout, core)) {
    iteration->start_afresh(1);
  }

  Beliefs beliefs_after(int iterations, double power) {
    for (int k = 0; k < iterations; ++k) entropy = context.ranks.sum(iteration->advance({.power = power}).entropy);
    NodeValues values(context, layout);
    iteration->visit_nodes([&](Id node, double belief, double /*weight_sum*/) { values.set(node, belief); });
    values.flush();
    Beliefs all = values.gather();
    context.ranks.broadcast(all);
    return all;
  }

  FactorGraph problem;
  Communicator ranks;
  Context context;
  Layout layout;
  std::shared_ptr<const search::Core> core;
  std::unique_ptr<SumProduct> iteration;
  std::uint64_t entropy = 0;
};

// Plain belief propagation goes round the loops between such sets, and is far off.
TEST(SumProductOnRanks, SegmentsMakeSetsThatShareSeveralVariablesExact) {
  FactorGraph problem;
  problem.add_variables("bits", {.count = 11, .indicators = true});
  add(problem, "ones", "one_on", {}, listed({{0, 1, 2, 3, 4, 5}, {0, 1, 2, 6, 7}, {3, 4, 8}}));
  add(problem, "rest", "at_most_one", {}, listed({{8, 9, 10}}));
  const Beliefs exact = marginals_by_enumeration(problem);
  EXPECT_THAT(CoverRun(problem, world()).beliefs_after(100, 1), Pointwise(DoubleNear(1e-3), exact));
  RunResult plain =
      run_engine(problem, {.method = Method::bp, .max_iterations = 100, .wants_marginals = true}, world());
  plain.shares = plain.marginals;
  EXPECT_THAT(all_beliefs(problem, plain), ::testing::Not(Pointwise(DoubleNear(0.02), exact)));
}

FactorGraph cover_of(const sudoku::Grid& grid) {
  static std::vector<std::unique_ptr<Instance>> kept;  // a problem refers to its instance
  RunOptions options;
  return kept.emplace_back(sudoku::instance({grid}, "", world()))->compile(options);
}

TEST(SumProduct, TheClustersOfASudokuAreItsBoxes) {
  const sudoku::Grid empty({3, 4});
  const CoverRun run(whole_sudoku(empty, true), {});
  const cover::Clusters clusters(*run.core);
  EXPECT_EQ(clusters.count(), 144);
  EXPECT_EQ(clusters.plain_count(), 1);
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    std::set<std::pair<int, Index>> places;
    for (const Index member : clusters.members_of(cluster))
      places.emplace(empty.unit_of(sudoku::kBox, static_cast<int>(member / 12)), member % 12);
    EXPECT_EQ(places.size(), 1);
  }
}

// As kernel.hpp states it, in double precision and from messages with no noise.
Beliefs plain_cover_iteration(const search::Core& core, int iterations, double power, double& entropy) {
  const cover::Clusters clusters(core);
  struct Edge {
    double odds = 1;
    double rivals = 1;
    std::vector<Index> members;
  };
  std::map<std::pair<Index, Index>, Edge> edges;  // by cluster and set
  std::vector<Index> plain;
  std::vector<Index> sets;
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    for (const Index member : clusters.members_of(cluster)) {
      clusters.list_sets(member, plain, sets);
      sets.insert(sets.end(), plain.begin(), plain.end());
      for (const Index set : sets) edges[{cluster, set}].members.push_back(member);
    }
  }
  Beliefs beliefs;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Beliefs totals;
    for (const auto kind : core.kinds) totals.push_back(kind == search::Core::kExactlyOne ? cover::kOddsOfEmptySet : 1);
    for (const auto& [key, edge] : edges) totals[key.second] += edge.odds;
    beliefs.assign(core.variable_count() + clusters.count(), 1);
    for (auto& [key, edge] : edges) {
      edge.rivals = std::sqrt(edge.rivals * (totals[key.second] - edge.odds));
      for (const Index member : edge.members) beliefs[member] *= std::pow(edge.rivals, -power);
    }
    entropy = 0;
    for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
      double total = 0;
      for (const Index member : clusters.members_of(cluster)) total += beliefs[member];
      for (const Index member : clusters.members_of(cluster)) beliefs[member] /= total;
      for (const Index member : clusters.members_of(cluster)) entropy -= beliefs[member] * std::log(beliefs[member]);
    }
    for (auto& [key, edge] : edges) {
      double belief = 0;
      for (const Index member : edge.members) belief += beliefs[member];
      edge.odds = std::min<double>(belief / std::max(1 - belief, 0x1p-23) * edge.rivals, cover::kLargestOdds);
    }
  }
  beliefs.resize(core.variable_count());
  return beliefs;
}

TEST(SumProductOnRanks, TheCoverIterationFollowsAPlainOneInTheSameBitsAnywhere) {
  sudoku::Grid with_diagonals({3, 3});
  with_diagonals.has_diagonals = true;
  with_diagonals.digits[1] = 4;
  FactorGraph irregular;
  irregular.add_variables("bits", {.count = 90, .indicators = true});
  RandomStream random(1);
  for (const char* type : {"one_on", "at_most_one"}) {
    std::vector<std::vector<Id>> lists(15);
    for (Id k = 0; k < 90; ++k) lists[k / 6].push_back(k);
    for (std::size_t k = 0; k < lists.size(); ++k) lists[k].push_back((6 * k + 6 + random.below(84)) % 90);
    add(irregular, type, type, {}, listed(lists));
  }
  for (const FactorGraph& problem : {cover_of(sudoku::generate({4, 4}, 15, 1)), cover_of(with_diagonals), irregular}) {
    CoverRun alone(problem, {});
    double entropy = 0;
    const Beliefs expected = alone.beliefs_after(15, 0.7);
    EXPECT_THAT(expected, Pointwise(DoubleNear(2e-3), plain_cover_iteration(*alone.core, 15, 0.7, entropy)));
    EXPECT_NEAR(static_cast<double>(alone.entropy) * Residuals::kEntropyUnit / entropy, 1, 1e-3);
    for_each_processor_kind([&] {
      CoverRun shared(problem, world());
      EXPECT_TRUE(shared.beliefs_after(15, 0.7) == expected);
      EXPECT_EQ(shared.entropy, alone.entropy);
    });
  }
}

TEST(SumProductOnRanks, AutoCoolsATightGridThatSofteningLeavesOpen) {
  const FactorGraph problem = cover_of(sudoku::generate({5, 5}, 46, 1));
  bool has_cooled = false;
  RunOptions options{.max_iterations = 10'000, .use_sat = false};
  options.on_progress = [&](const Progress& now, const Objective* /*objective*/, double /*score*/) {
    has_cooled = has_cooled || now.entropy > 0;
  };
  const RunResult result = run_engine(problem, options, world());
  EXPECT_TRUE(has_cooled);
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_EQ(audit(result, world()).flaw, std::nullopt);
}

// Neither has a solution, and both are too large for the short search, so they go through phases of both iterations.
// The parts cut through the clusters, so that a rank has beliefs about other ranks' variables.
TEST(SumProductOnRanks, AutoResumesInEveryKindOfPhase) {
  constexpr Id kPigeons = 10;
  std::vector<std::vector<Id>> pigeons(kPigeons);
  std::vector<std::vector<Id>> holes(kPigeons - 1);
  for (Id k = 0; k < kPigeons * (kPigeons - 1); ++k) {
    pigeons[k % kPigeons].push_back(k);
    holes[k / kPigeons].push_back(k);
  }
  for (const bool is_cover : {true, false}) {
    FactorGraph problem;
    problem.add_variables("seats", {.count = kPigeons * (kPigeons - 1), .indicators = true, .parts = {0, 30, 60, 90}});
    add(problem, "pigeons", is_cover ? "one_on" : "clause", {}, listed(pigeons));
    add(problem, "holes", "at_most_one", {}, listed(holes));
    expect_resumes(problem, {.use_sat = false},
                   is_cover ? std::vector<std::uint64_t>{1500, 2975} : std::vector<std::uint64_t>{1501},
                   is_cover ? 3600 : 1600);
  }
}

TEST(Core, RestrictedToSomeVariablesKeepsItsSets) {
  const CoverRun run(whole_sudoku(sudoku::Grid({1, 2}), true), {});
  const search::Core part = run.core->restricted_to(std::vector<Index>{7, 0, 1});
  EXPECT_THAT(part.nodes, ElementsAre(7, 0, 1));
  EXPECT_EQ(part.kinds, run.core->kinds);
  for (Index k = 0; k < 3; ++k)
    EXPECT_TRUE(std::ranges::equal(part.sets_of(k), run.core->sets_of(static_cast<Index>(part.nodes[k]))));
  EXPECT_TRUE(part.members_of(1).empty());
}

}  // namespace
}  // namespace triweight::testing
