// Factors that keep a state between calls, and factors that ignore their weights.
#include <cmath>

#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// Two scalars differ by the factor's index. Each call gets only part of the way, and goes on from the last one. It
// ignores its weights.
class Lagging : public SimpleFactor {
 public:
  Lagging(const Parameters& parameters, const Shape& /*shape*/)
      : is_contiguous_(single_number(parameters, "contiguous") != 0) {}

  Abilities abilities() const override { return {.contiguous = is_contiguous_, .state_size = 2}; }
  double violation(const Assignment& at) const override {
    return std::abs(at.value(1) - at.value(0) - static_cast<double>(at.index));
  }

  void project(const Edges& edges) const override {
    require(!is_contiguous_ || &edges.all_x()[1] == &edges.x(1), "x is not a plain array");
    const auto index = static_cast<double>(edges.index());
    double& move = edges.state()[0];
    double& owner = edges.state()[1];
    require(owner == 0 || owner == index + 1, "it has another factor's state");
    owner = index + 1;
    move += 0.8 * ((edges.n(1) - edges.n(0) - index) / 2 - move);
    edges.x(0) += move;
    edges.x(1) -= move;
  }

 private:
  bool is_contiguous_;
};

FactorGraph lagging_chain(Id links, bool is_contiguous = false) {
  FactorGraph problem;
  problem.add_variables("values", starting_at(RandomStream(1).reals(links + 1)));
  std::vector<std::vector<Id>> pairs;
  for (Id i = 0; i < links; ++i) pairs.push_back({i, i + 1});
  problem.add_factors("links", {factor_type<Lagging>("lagging", "", {{"contiguous", "", {0}}}), ""},
                      {{"contiguous", {is_contiguous ? 1.0 : 0.0}}}, listed(pairs));
  return problem;
}

TEST(FactorStatesOnRanks, ReachTheSameBitsAfterACheckpoint) {
  expect_resumes(lagging_chain(90), {.method = Method::twa});
  expect_resumes(lagging_chain(1, true), {.method = Method::admm});  // some ranks have no factor
  expect_resumes(lagging_chain(9, true), {.method = Method::rrr});
  expect_resumes(lagging_chain(9), {.method = Method::twa, .groups = 2});
}

TEST(FactorStatesOnRanks, MustBeInTheCheckpointForEveryFactor) {
  const FactorGraph problem = lagging_chain(9);
  const auto error_after = [&](const std::function<void(Snapshot&)>& damage) {
    std::string flat;
    RunOptions options{.method = Method::twa, .max_iterations = 5};
    options.on_snapshot = [&](const Snapshot& state, auto /*stop*/) { flat = state.flatten(); };
    run_engine(problem, options, {});
    Snapshot saved = Snapshot::unflatten(flat);
    damage(saved);
    if (!world().is_root()) saved = {};
    saved.announce(world());
    return error_of([&] { run_engine(problem, {.method = Method::twa, .max_iterations = 6}, world(), saved); });
  };
  const std::string group = "state/factor_states/links/";
  const auto with_ids = [&](const std::vector<Id>& ids) {
    return error_after([&](Snapshot& saved) { saved.tables[group + "ids"] = Table::of(ids); });
  };
  EXPECT_EQ(with_ids({0, 1, 2, 3, 4, 5, 6, 7, 8}), "(nothing was thrown)");
  EXPECT_THAT(with_ids({0, 1, 2, 3, 4, 5, 6, 7, 7}), HasSubstr("ids does not match the problem"));
  EXPECT_THAT(with_ids({0, 1, 2, 3, 4, 5, 6, 7, UINT64_MAX}), HasSubstr("ids does not match the problem"));
  EXPECT_THAT(with_ids({0, 1}), HasSubstr("ids has the wrong type or shape"));
  EXPECT_THAT(error_after([&](Snapshot& saved) { saved.tables.erase(group + "values"); }),
              HasSubstr("values is missing"));
}

TEST(FactorStates, AreRefusedOnNearPairs) {
  FactorGraph problem = lagging_chain(1);
  const FactorBlock links = problem.factors().front();
  EXPECT_THAT(error_of([&] {
                problem.add_factors("near", links.type, links.parameters, near_pairs({0, 0, 2, 1}));
              }),
              HasSubstr("near pairs cannot keep a state"));
}

TEST(IgnoredWeightsOnRanks, ProveNothingUnlessAllValuesAreCertain) {
  FactorGraph problem = lagging_chain(3);
  add(problem, "first", "known_value", {{"value", {5}}}, listed({{0}}));
  const RunResult result = run_engine(problem, {.method = Method::twa}, world());
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_THAT(all_beliefs(problem, result), Pointwise(DoubleNear(1e-8), {5.0, 5.0, 6.0, 8.0}));

  add(problem, "second", "known_value", {{"value", {6}}}, listed({{1}}));
  EXPECT_EQ(run_engine(problem, {.method = Method::twa}, world()).stop, Stop::infeasible);
}

TEST(IgnoredWeightsOnRanks, AreNotSuspectedOfABuiltInType) {
  FactorGraph problem;
  const auto shares = problem.add_variables("shares", {.count = 3});
  add(problem, "simplex", "simplex", {}, whole(shares));
  add(problem, "too-large", "known_value", {{"value", {2}}}, listed({{shares[0]}}));
  EXPECT_EQ(run_engine(problem, {.method = Method::twa, .max_iterations = 9}, world()).stop, Stop::infeasible);
}

}  // namespace
}  // namespace triweight::testing
