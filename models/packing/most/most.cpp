#include "models/packing/most/most.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/policy/margin_schedule.hpp"
#include "engine/solver/extension.hpp"
#include "engine/solver/solver.hpp"
#include "factors/catalogue.hpp"
#include "models/packing/given_radii.hpp"
#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

// *Work* is iterations times coordinates, as in the search for the largest radius.
constexpr double kDefaultWork = 1e8;
constexpr double kFewestDefaultIterations = 20'000;
constexpr double kWorkBetweenLooks = 1e4;  // at the limits
constexpr double kWorkBetweenMeetings = 4e6;
constexpr Id kFewestBallsPerRank = 1000;

constexpr double kShareOfLikelyAtFirst = 0.7;
constexpr Id kBallsPerStride = 16;
constexpr Id kBallsPerStrideLater = 64;
constexpr std::uint64_t kGrowthOfBudget = 3;

const std::string kMostGroup = "state/most/";

double unused_coordinate(const Container& container) { return container.low(0) - container.extent(); }
bool is_used(double coordinate, const Container& container) {
  return coordinate > container.low(0) - container.extent() / 2;
}

// That many balls like `one`. The first get the centres that are in use, and the rest have none.
Balls balls_with(Id count, const Balls& one, const Share& centres, const Communicator& ranks) {
  Balls balls = make_balls(count, one.container, ranks);
  balls.set_radius(one.least_radius);
  Parcels<double> parcels;
  for (Index i = 0; i < centres.owners.size(); ++i) {
    const auto centre = std::span(centres.values).subspan(i * one.dimension, one.dimension);
    const Id ball = centres.owners.item(i);
    if (ball >= count || !is_used(centre[0], one.container)) continue;
    std::vector<double>& parcel = parcels[balls.owners.owner(ball)];
    parcel.push_back(static_cast<double>(ball));
    parcel.insert(parcel.end(), centre.begin(), centre.end());
  }
  const std::vector<double> rows = joined(ranks.deliver(std::move(parcels)));
  for (std::size_t at = 0; at < rows.size(); at += 1 + one.dimension)
    std::copy_n(&rows[at + 1], one.dimension, balls.centre(balls.owners.position(static_cast<Id>(rows[at]))).begin());
  return balls;
}

// With half the gap around them, the balls still fit in the bounding box with as much around it.
Id most_by_volume(const Balls& one) {
  constexpr double kMostCount = 1e18;
  const Container& container = one.container;
  double box = 1;
  for (const double side : container.sides()) box *= side + container.gap;
  const double count = std::min(container.volume() / ball_volume(one.dimension, one.least_radius),
                                box / ball_volume(one.dimension, one.least_radius + container.gap / 2));
  return static_cast<Id>(count > 1 ? std::min(count * (1 + kAllowedOverlap), kMostCount) : 1);
}

// The count for which this radius is about the largest.
Id likely_count(const Balls& one, Id ceiling) {
  Balls many{.container = one.container, .dimension = one.dimension};
  Id fits = 1;
  for (Id stride = std::bit_floor(ceiling); stride > 0; stride /= 2) {
    many.count = fits + stride;
    many.set_radius(one.least_radius);
    if (many.count <= ceiling && at_likely_size(many).least_radius >= one.least_radius) fits = many.count;
  }
  return fits;
}

class Attempts : public Iteration {
 public:
  Attempts(SolverState& state, const Balls& one)
      : state_(state),
        ranks_(state.context.ranks),
        one_(one),
        ceiling_(state.context.problem.variables().front().count),
        stride_(static_cast<Id>(kShareOfLikelyAtFirst * static_cast<double>(likely_count(one, ceiling_))) + 1) {
    Balls first = make_balls(1, one.container, ranks_);
    first.set_radius(one.least_radius);
    scatter(first, state.context.options.seed);
    keep(first, name());
    if (flaw_of(judge(first, ranks_), first)) state_.best.score = 0;
    begin_attempt(std::nullopt);
  }

  Residuals advance(const Step& step) override {
    const std::uint64_t before = solver_->progress().iteration;
    const auto batch =
        static_cast<std::uint64_t>(kWorkBetweenLooks / static_cast<double>(balls_->count * one_.dimension)) + 1;
    solver_->advance(before + std::min(batch, step.most_iterations));
    const Progress& now = solver_->progress();
    return {.residual = now.residual,
            .unsettled = ranks_.is_root() ? now.unsettled : 0,
            .iterations = now.iteration - before};
  }

  bool is_attempt_over() const { return solver_->ending() && solver_->ending()->stop != Stop::interrupted; }

  // Keeps the attempt's packing if it is valid, and begins the next.
  std::optional<Ending> go_on() {
    if (count() == ceiling_) return Ending{Stop::converged};
    const Ending ending = *solver_->ending();
    if (ending.stop == Stop::failed) return ending;
    RunResult result = solver_->finish();
    Balls found = *balls_;
    found.centres = std::move(result.shares.front().values);
    if (ending.stop == Stop::converged && !flaw_of(judge(found, ranks_), found)) {
      keep(found, result.found_by);
      stride_ = std::min(stride_, count() / kBallsPerStride + 1);
    } else if ((stride_ /= 2) == 0) {
      budget_ =
          std::max(std::min(budget_, UINT64_MAX / kGrowthOfBudget) * kGrowthOfBudget, MarginSchedule::age_after(2));
      stride_ = count() / kBallsPerStrideLater + 1;
    }
    ++attempts_;
    begin_attempt(std::nullopt);
    return std::nullopt;
  }

  void visit_nodes(const NodeVisitor& /*visit*/) override {}

  void save(Snapshot& snapshot, const SettledNodes& /*settled*/) override {
    snapshot.values["state/stage"] = std::string("most");
    snapshot.values[kMostGroup + "stride"] = stride_;
    snapshot.values[kMostGroup + "budget"] = budget_;
    snapshot.values[kMostGroup + "attempts"] = attempts_;
    snapshot.merge(solver_->snapshot(), "attempt/");
  }

  void restore(Snapshot& snapshot) override {
    stride_ = snapshot.value<std::uint64_t>(kMostGroup + "stride");
    budget_ = snapshot.value<std::uint64_t>(kMostGroup + "budget");
    attempts_ = snapshot.value<std::uint64_t>(kMostGroup + "attempts");
    const double score = state_.best.score;
    if (stride_ == 0 || stride_ > ceiling_ + 1 || budget_ == 0 || score > 0 || -score > static_cast<double>(ceiling_))
      throw snapshot.damage("state/most", "is out of range");
    begin_attempt(snapshot.under("attempt/"));
  }

  std::uint64_t digest() override {
    const std::uint64_t whole = solver_->snapshot().digest(ranks_);
    return ranks_.is_root() ? whole : 0;
  }

 private:
  Id count() const { return static_cast<Id>(-state_.best.score); }

  void keep(const Balls& balls, const std::string& found_by) {
    NodeValues values(state_.context, state_.layout);
    std::ranges::fill(values.own(), unused_coordinate(one_.container));
    for (std::size_t k = 0; k < balls.centres.size(); ++k) {
      values.set(balls.owners.item(0) * one_.dimension + k, one_.container.wrap(k % one_.dimension, balls.centres[k]));
    }
    values.flush();
    state_.best.take(found_by, -static_cast<double>(balls.count), std::move(values));
  }

  void begin_attempt(std::optional<Snapshot> saved) {
    solver_.reset();
    const RunOptions& outer = state_.context.options;
    options_ = {.seed = mix(outer.seed + attempts_),
                .max_iterations = budget_,
                .profile = outer.profile,
                .group = outer.group,
                .must_stop = state_.must_stop};
    Balls balls = balls_with(std::min(count() + stride_, ceiling_), one_, state_.best.values.shares().front(), ranks_);
    scatter(balls, options_.seed);
    balls_ = std::make_shared<const Balls>(std::move(balls));
    problem_ = compile_given_radii(balls_, options_, ranks_);
    solver_.emplace(problem_, options_, ranks_, std::move(saved));
  }

  SolverState& state_;
  const Communicator& ranks_;
  const Balls& one_;
  Id ceiling_;

  Id stride_;
  std::uint64_t budget_ = MarginSchedule::age_after(1);
  std::uint64_t attempts_ = 0;

  std::shared_ptr<const Balls> balls_;
  RunOptions options_;
  FactorGraph problem_;
  std::optional<Solver> solver_;
};

class NextAttempt : public Stage {
 public:
  explicit NextAttempt(Attempts& attempts) : attempts_(attempts) {}

  bool is_due(const Progress& /*progress*/) const override { return attempts_.is_attempt_over(); }
  std::optional<Ending> run(SolverState& /*state*/) override { return attempts_.go_on(); }

 private:
  Attempts& attempts_;
};

struct MostBalls : Extension {
  explicit MostBalls(Balls ball) : one(std::move(ball)) {}

  std::unique_ptr<Iteration> make_iteration(SolverState& state, const LocalGraph& /*graph*/) const override {
    return std::make_unique<Attempts>(state, one);
  }

  void add_parts(SolverState& state, Strategy& strategy) const override {
    strategy.add(std::make_unique<NextAttempt>(static_cast<Attempts&>(*state.iteration)));
  }

  Balls one;
};

}  // namespace

FactorGraph compile_most(const Balls& one, RunOptions& options, const Communicator& ranks) {
  const Id ceiling = most_by_volume(one);
  require_room(2 * ceiling, one.dimension, ranks, options.groups);
  const Id likely = likely_count(one, ceiling);
  const auto work = static_cast<double>(likely * one.dimension + 20);
  options.extension = std::make_shared<MostBalls>(one);
  options.objective = {.name = "most",
                       .describe = [](double score) { return fmt::format("{} balls", std::abs(score)); }};
  options.default_max_iterations = static_cast<std::uint64_t>(std::max(kDefaultWork / work, kFewestDefaultIterations));
  options.iterations_between_meetings = static_cast<std::uint64_t>(kWorkBetweenMeetings / work) + 1;
  if (likely <= kMostBallsSearched) options.most_ranks_per_group = std::max<Id>(likely / kFewestBallsPerRank, 1);

  Variables centres{.count = ceiling, .dimension = one.dimension};
  centres.start = [outside = unused_coordinate(one.container)](Id, std::span<double> centre) {
    std::ranges::fill(centre, outside);
  };
  FactorGraph problem;
  const VariableRange range = problem.add_variables("centres", std::move(centres));
  problem.add_factors("contacts", catalogue().find("pairwise_intersection"), {{"radius", {one.least_radius}}},
                      near_pairs(range));
  return problem;
}

Balls decode_most(const Balls& one, const Share& centres, const Communicator& ranks) {
  Id count = 0;
  for (std::size_t at = 0; at < centres.values.size(); at += one.dimension)
    count += is_used(centres.values[at], one.container) ? 1 : 0;
  return balls_with(std::max<Id>(ranks.sum(count), 1), one, centres, ranks);
}

}  // namespace triweight::packing
