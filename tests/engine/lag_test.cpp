// On several ranks, the solver acts on an iteration's reduction two iterations late. No result may show that.
#include <triweight/factor.hpp>

#include "engine/solver/verdict.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

double profile_row(Profile& profile, const std::string& name) {
  const std::string table = profile.table(world());
  const std::size_t at = table.find(name);
  return at == std::string::npos ? 0 : std::stod(table.substr(at + name.size()));
}

FactorGraph ring_of_links(Id count) {
  FactorGraph problem;
  problem.add_variables("x", starting_at(RandomStream(1).reals(2 * count), 2));
  const auto ends = [=](Id k, std::vector<Id>& out) { out = {2 * k, 2 * ((k + 1) % count)}; };
  add(problem, "links", "distance", {{"distance", {1}}}, {.shape = {count, 2, 2, 2}, .list_members = ends});
  return problem;
}

// Returns the share of the iterations at which ranks waited for all others.
double expect_as_alone(const FactorGraph& problem, RunOptions options) {
  std::vector<double> residuals;
  options.on_progress = [&](const Progress& now, const Objective* /*objective*/, double /*score*/) {
    residuals.push_back(now.residual);
  };
  const RunResult expected = run_engine(problem, options, {});
  const std::vector<double> expected_residuals = std::exchange(residuals, {});
  Profile profile;
  options.profile = &profile;
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(result.stop, expected.stop);
  EXPECT_EQ(result.message, expected.message);
  EXPECT_EQ(result.iterations, expected.iterations);
  EXPECT_EQ(result.state_hash, expected.state_hash);
  EXPECT_EQ(residuals, expected_residuals);
  return profile_row(profile, "synchronised") / static_cast<double>(result.iterations);
}

TEST(LagOnRanks, ListedFactorsSeldomWaitAndConvergeAtTheSameIteration) {
  EXPECT_LT(expect_as_alone(ring_of_links(200), {.method = Method::twa, .max_iterations = 120, .tolerance = 1e-30}),
            0.1);
  expect_as_alone(ring_of_links(40), {.method = Method::twa, .tolerance = 1e-4});
}

// In a dense packing, balls that were at rest start to slide, and outrun their lists before the ranks have heard.
TEST(LagOnRanks, BallsKeepTheirBitsWhenTheyDriftSoonerThanExpected) {
  for (const std::uint64_t seed : {1, 2}) {
    EXPECT_LT(expect_as_alone(balls_in_box(400, 2, 0.0333, seed), {.max_iterations = 700}), 0.7);
  }
  expect_as_alone(balls_in_box(5000, 2, 0.0092, 3), {.max_iterations = 60});
}

TEST(LagOnRanks, APackingEndsAsSoonAsItIsSeenToBeValid) {
  const FactorGraph problem = balls_in_box(900, 2, 0.0205, 5);
  const RunOptions options{.max_iterations = 2000};
  expect_as_alone(problem, options);
  const RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(result.stop, Stop::converged);
  EXPECT_EQ(audit(result, world()).max_violation(), 0);
  expect_resumes(problem, {}, {result.iterations - 4, result.iterations - 3}, 2000);
}

TEST(LagOnRanks, AFaultIsReportedAtItsIterationAndNoFactorSeesItsNumbers) {
  struct FailsLate : SimpleFactor {
    FailsLate(const Parameters& /*parameters*/, const Shape& /*shape*/) {}
    Abilities abilities() const override { return {.state_size = 1}; }
    double violation(const Assignment& /*at*/) const override { return 0; }
    void project(const Edges& edges) const override {
      EXPECT_TRUE(std::isfinite(edges.n(0) + edges.n(1)));
      const double calls = ++*edges.state();
      if (calls == 7 && edges.index() % 9 == 8) edges.x(0) = NAN;
      if (calls == 8) throw std::runtime_error("this comes later, but would take precedence");
    }
  };
  FactorGraph problem = ring_of_links(60);
  const auto ends = [](Id k, std::vector<Id>& out) { out = {2 * k, 2 * ((k + 30) % 60)}; };
  problem.add_factors("late", {factor_type<FailsLate>("fails_late", "")}, {},
                      {.shape = {60, 2, 2, 2}, .list_members = ends});
  expect_as_alone(problem, {.method = Method::twa});
  EXPECT_THAT(run_engine(problem, {.method = Method::twa}, world()).message, HasSubstr("late[8]"));
}

TEST(LagOnRanks, ARequestOfOneRankIsHeededByAllAFixedNumberOfIterationsLater) {
  RunOptions options{.method = Method::twa, .max_iterations = 40, .tolerance = 1e-30};
  options.poll = [calls = 0]() mutable { return ++calls == 10 && world().is_root() ? Request::stop : Request::none; };
  const RunResult result = run_engine(ring_of_links(200), options, world());
  EXPECT_EQ(result.stop, Stop::interrupted);
  EXPECT_EQ(result.iterations, world().size() > 1 ? 12 : 10);
}

}  // namespace
}  // namespace triweight::testing
