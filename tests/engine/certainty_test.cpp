// Propagation, compaction, and the ways in which a solve can go wrong.
#include <cmath>

#include "engine/graph/compaction.hpp"
#include "engine/graph/propagation.hpp"
#include "models/sudoku/generate.hpp"
#include "tests/support/reference.hpp"

namespace triweight::testing {
namespace {

TEST(CertaintyOnRanks, ARoundOfPropagationIsAnIterationOfThePaper) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const FactorGraph problem = whole_sudoku(sudoku::generate({2, 3}, 45, seed), true);
    Context context(problem, {}, world());
    const Layout layout(problem, world());
    LocalGraph graph = build_local_graph(context, layout);
    Propagation propagation(context, graph);
    Reference reference(problem, /*three_weights=*/true);
    for (bool found = true; found;) {
      found = world().sum(propagation.deduce()) > 0;
      propagation.spread();
      reference.iterate({});
      for (Index node = 0; node < graph.size(); ++node) {
        EXPECT_EQ(graph.is_certain(node), reference.is_certain(graph.nodes[node]));
        EXPECT_TRUE(!graph.is_certain(node) || graph.beliefs[node] == reference.z()[graph.nodes[node]]);
      }
    }

    std::uint64_t open = 0;
    for (Id node = 0; node < problem.node_count(); ++node) open += reference.is_certain(node) ? 0 : 1;
    drop_settled_factors(context, graph);
    drop_unused_nodes(context, graph);
    EXPECT_EQ(world().sum(graph.owned), open);
    EXPECT_EQ(world().sum(graph.blocks.front().members.size()), 4 * open);
  }
}

TEST(CertaintyOnRanks, PropagationAloneCanFinish) {
  const FactorGraph problem = whole_sudoku(sudoku::generate({3, 3}, 80, 1), true);
  const RunResult result = run_engine(problem, {}, world());
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_EQ(result.found_by, "propagation");
  EXPECT_EQ(run_engine(problem, {.max_iterations = 1}, world()).stop, Stop::iteration_limit);
}

void expect_stop(const FactorGraph& problem, Stop stop, const std::string& words, const RunOptions& options = {}) {
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(result.stop, stop);
  EXPECT_THAT(result.message, HasSubstr(words));
  EXPECT_EQ(result.message, run_engine(problem, options, {}).message);
}

TEST(CertaintyOnRanks, ClashesAreInfeasible) {
  FactorGraph two_values;
  const auto values = two_values.add_variables("values", {.count = 40});
  add(two_values, "ones", "known_value", {{"value", {1}}}, each(values));
  add(two_values, "twos", "known_value", {{"value", {2}}}, listed({{values[33]}}));
  expect_stop(two_values, Stop::infeasible, "twos[0]");

  FactorGraph two_on;
  add(two_on, "ones", "known_value", {{"value", {1}}}, each(two_on.add_variables("bits", {.count = 2})));
  add(two_on, "choice", "one_on", {}, listed({{0, 1}}));
  expect_stop(two_on, Stop::infeasible, "choice[0]");

  FactorGraph outside;
  const auto point = outside.add_variables("point", {.count = 1});
  add(outside, "known", "known_value", {{"value", {5}}}, each(point));
  add(outside, "box", "box", {{"low", {0}}, {"high", {1}}}, each(point));
  expect_stop(outside, Stop::infeasible, "box[0]");

  FactorGraph pinned = balls_in_box(20, 2, 0.1, 1);
  add(pinned, "pins", "known_value", {{"value", {0.5, 0.5, 0.5, 0.51}}}, listed({{6}, {38}}, 2));
  expect_stop(pinned, Stop::infeasible, "contacts[3, 19]");

  FactorGraph nothing_to_choose;
  nothing_to_choose.add_variables("bits", {.count = 2});
  add(nothing_to_choose, "choice", "one_on", {}, listed({{0, 1}, {}}));
  expect_stop(nothing_to_choose, Stop::infeasible, "choice[1]", {.method = Method::admm});
}

TEST(CertaintyOnRanks, RoundingIsNoClash) {
  FactorGraph problem;
  add(problem, "known", "known_value", {{"value", {100000.1, 200000.2}}},
      each(problem.add_variables("terms", {.count = 2})));
  add(problem, "sum", "linear_equality", {{"constant", {300000.3}}}, listed({{0, 1}}));
  EXPECT_EQ(run_engine(problem, {}, world()).stop, Stop::converged);
}

// Content with everything, but for factor 37.
class Faulty : public Factor {
 public:
  enum Fault { kNan, kNegativeWeight, kThrows, kLeaps };

  Faulty(Fault fault, bool deduces) : fault_(fault), deduces_(deduces) {}

  Abilities abilities() const override { return {.deduces = deduces_, .reach = Reach{0.5, 0}}; }
  double violation(const Assignment& /*assignment*/) const override { return 0; }

  void minimise(const Batch& batch) const override {
    for (std::size_t i = 0; i < batch.count; ++i) {
      for (std::size_t slot = 0; slot < batch.arity; ++slot) {
        batch.x(slot)[i] = batch.n(slot)[i];
        batch.weight_out(slot)[i] = kNoOpinion;
      }
      if (batch.index(i) != 37) continue;
      if (fault_ == kThrows) throw std::runtime_error("out of cheese");
      if (fault_ == kNan) batch.x(0)[i] = std::nan("");
      if (fault_ == kLeaps) batch.x(0)[i] = 1000;
      batch.weight_out(0)[i] = fault_ == kNegativeWeight ? -1 : deduces_ ? kCertain : 1;
    }
  }

 private:
  Fault fault_;
  bool deduces_;
};

TEST(FailureOnRanks, AFaultyFactorEndsAllRanksByName) {
  const auto with = [](Faulty::Fault fault, bool deduces, const auto& scope) {
    FactorGraph problem;
    const KnownType type{{"faulty", "", {}, [=](auto&&, auto&&) { return std::make_unique<Faulty>(fault, deduces); }},
                         ""};
    problem.add_factors("odd", type, {}, scope(problem.add_variables("values", {.count = 40})));
    return problem;
  };
  for (const bool deduces : {false, true}) {
    expect_stop(with(Faulty::kNan, deduces, each), Stop::failed, "odd[37] gave a value that is not finite");
    expect_stop(with(Faulty::kThrows, deduces, each), Stop::failed, "'odd' threw: out of cheese");
  }
  expect_stop(with(Faulty::kNegativeWeight, false, each), Stop::failed, "odd[37]");
  expect_stop(with(Faulty::kNan, false, near_pairs), Stop::failed, "odd[0, 37]");
  expect_stop(with(Faulty::kLeaps, false, near_pairs), Stop::failed, "beyond its reach");
}

TEST(FailureOnRanks, OverflowIsNotConvergence) {
  FactorGraph problem;
  const auto value = problem.add_variables("value", {.count = 1});
  add(problem, "far", "quadratic_cost", {{"target", {1.7e308}}}, listed({{value[0]}, {value[0]}}));
  expect_stop(problem, Stop::failed, "no longer a finite number");
}

TEST(FailureOnRanks, BadProblemsAndOptionsAreRefusedByName) {
  FactorGraph problem;
  const auto points = problem.add_variables("points", starting_at({0, 0, 1, 1}, 2));
  EXPECT_THAT(error_of([&] { add(problem, "choice", "one_on", {}, each(points)); }), HasSubstr("must be scalars"));
  EXPECT_THAT(error_of([&] {
                add(problem, "near", "distance", {{"distance", {1}}}, near_pairs(points));
              }),
              HasSubstr("no reach"));
  EXPECT_THAT(error_of([&] { run_engine(problem, {.step = 2}, world()); }), HasSubstr("the step is 2"));
  EXPECT_THAT(error_of([&] { run_engine(problem, {.rho = std::nan("")}, world()); }), HasSubstr("rho is nan"));

  const auto error_with = [&](Id member) {
    FactorGraph copy = problem;
    add(copy, "known", "known_value", {{"value", {1, 1}}}, listed({{points[0]}, {member}}, 2));
    return error_of([&] { run_engine(copy, {}, world()); });
  };
  EXPECT_THAT(error_with(4), HasSubstr("known[1] names variable 4"));
  EXPECT_THAT(error_with(1), HasSubstr("node 1 does not begin one"));

  problem.add_variables("late", starting_at({0, std::nan("")}));
  EXPECT_THAT(error_of([&] { run_engine(problem, {}, world()); }), HasSubstr("late[1] starts at nan"));
}

}  // namespace
}  // namespace triweight::testing
