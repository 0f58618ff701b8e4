#include "models/packing/packing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/packing/draw.hpp"
#include "models/packing/factors.hpp"
#include "models/packing/largest/largest.hpp"
#include "models/packing/verify.hpp"
#include "models/packing/write.hpp"

namespace triweight::packing {
namespace {

// A packing's iterates are lengths. Far enough from the container, a ball's size is lost in their rounding. Collective.
void require_iterates_in_range(const Snapshot& saved, const Container& container, const Communicator& ranks) {
  const double farthest = 1e12 * std::ranges::max(container.sides);
  for (const auto& [name, table] : saved.tables) {
    if (!name.ends_with("/beliefs") && !name.ends_with("/velocities") && !name.ends_with("/u")) continue;
    const auto is_far = [&](double length) { return std::isfinite(length) && std::abs(length) > farthest; };
    if (ranks.any(std::ranges::any_of(saved.cells<double>(name, table.width), is_far)))
      throw saved.damage(name, "is out of range");
  }
}

class Packing : public Instance {
 public:
  Packing(Balls balls, const Communicator& ranks, Goal goal) : ranks_(ranks), balls_(std::move(balls)), goal_(goal) {}

  std::optional<std::string> impossibility() const override {
    if (goal_ != Goal::given_radii) return std::nullopt;
    if (balls_.greatest_radius > balls_.container.largest_radius()) {
      return fmt::format("no solution: a ball of radius {:.6g} is wider than the container", balls_.greatest_radius);
    }
    if (balls_.density > 1 + kAllowedOverlap) {
      return fmt::format("no solution: the balls have {:.6g} times the volume of the container", balls_.density);
    }
    return std::nullopt;
  }

  FactorGraph compile(RunOptions& options) const override {
    // At convergence each coordinate is within two tolerances of a place where its pair is apart. Balls so small that
    // this asks for more than double precision are solved for a little larger instead.
    constexpr double kFinestPerSide = 2e-15;  // about ten units in the last place
    constexpr double kTolerancesPerAxis = 5;  // two for each ball of a pair, and one to spare
    require_room(balls_.count, balls_.dimension, ranks_, options.groups);
    const double finest = kFinestPerSide * std::ranges::max(balls_.container.sides);
    const double overlap_per_tolerance = kTolerancesPerAxis * std::sqrt(static_cast<double>(balls_.dimension));
    const double tolerance = std::max(kAllowedOverlap * 2 * balls_.least_radius / overlap_per_tolerance, finest);
    options.tolerance = tolerance;
    if (goal_ != Goal::given_radii) return compile_largest(balls_, goal_ == Goal::largest_from_start, options, ranks_);
    // Each racing group solves for all the balls, including those that were read by ranks outside it.
    const auto balls = options.groups > 1 ? std::make_shared<const Balls>(all_on_each_rank(balls_, ranks_))
                                          : std::shared_ptr<const Balls>(std::shared_ptr<void>(), &balls_);
    return state_factors(balls, tolerance > finest ? 0 : finest * overlap_per_tolerance, false, ranks_);
  }

  std::optional<std::string> obstacle_to_new_tolerance() const override {
    return "a packing sets its own tolerance, from its smallest radius";
  }

  std::optional<std::string> obstacle_to_export() const override {
    if (goal_ == Goal::given_radii) return std::nullopt;
    return "the largest radius is a search over many problems; give --radius or --density";
  }

  void upgrade(std::optional<Snapshot>& saved, RunOptions& options) const override {
    require_iterates_in_range(*saved, balls_.container, ranks_);
    if (goal_ != Goal::given_radii) upgrade_largest(saved, options, ranks_);
  }

  // The entries that format 1 lacked are stored only if they differ from their defaults. --resume compares these
  // entries, and must still recognise a job of that format.
  void save(Snapshot& job) const override {
    job.values["problem/count"] = balls_.count;
    job.values["problem/dimensions"] = balls_.dimension;
    job.values["problem/density"] = balls_.density;
    job.tables["problem/radii"] = Table::view<double>(balls_.radii);
    job.tables["problem/start"] = Table::view<double>(balls_.centres, balls_.dimension);
    const Container& container = balls_.container;
    if (container.text() != Container::parse("box", balls_.dimension, false).text())
      job.values["problem/container"] = container.text();
    if (container.is_periodic) job.values["problem/periodic"] = std::uint64_t{1};
    if (goal_ != Goal::given_radii) job.values["problem/goal"] = static_cast<std::uint64_t>(goal_);
    if (!balls_.pinned.empty())
      job.tables["problem/pinned"] = Table::of(ranks_.is_root() ? balls_.pinned : std::vector<Id>()).whole();
  }

  void decode(const FactorGraph& /*problem*/, RunResult& result) override {
    balls_.centres = std::move(result.shares.front().values);
    for (Index i = 0; i < balls_.owners.size() && balls_.container.is_periodic; ++i)
      balls_.container.bring_inside(balls_.centre(i), 0);
    if (goal_ == Goal::given_radii) return;
    constexpr double kRoundedDown = 1 - 0x1p-51;
    scale_ = std::max(allowed_scale(balls_, ranks_) * kRoundedDown, 0x1p-500);
    balls_.scale_by(*scale_);
  }

  std::optional<std::string> verify() override {
    worst_ = judge(balls_, ranks_);
    return flaw_of(worst_, balls_);
  }

  void describe(Record& record) const override {
    packing::describe(worst_, balls_, record);
    if (scale_ && !balls_.are_equal()) record.fields.emplace_back("scale", *scale_);
  }

  void require_writable_as(std::string_view path) const override { packing::require_writable_as(path, balls_); }
  std::string answer(std::string_view path) const override { return file_part(path, balls_, ranks_.is_root()); }
  std::vector<std::string> appendices(std::string_view path) const override {
    return later_parts(path, balls_, ranks_.is_root());
  }
  std::string svg() const override { return draw(balls_, ranks_); }

 private:
  const Communicator& ranks_;
  Balls balls_;
  Goal goal_;
  std::optional<double> scale_;
  WorstOverlap worst_;
};

Container load_container(const Snapshot& stored) {
  const auto dimension = stored.value<Id>("problem/dimensions");
  if (dimension == 0 || dimension > kLargestDimension) throw stored.damage("problem", "is out of range");
  try {
    return Container::parse(stored.optional_value<std::string>("problem/container").value_or("box"), dimension,
                            stored.has("problem/periodic"));
  } catch (const Error&) {
    throw stored.damage("problem/container", "is out of range");
  }
}

std::unique_ptr<Instance> load(const Snapshot& stored, const Communicator& ranks) {
  Balls balls{.container = load_container(stored),
              .count = stored.value<Id>("problem/count"),
              .dimension = stored.value<Id>("problem/dimensions"),
              .density = stored.value<double>("problem/density")};
  balls.radii = stored.cells<double>("problem/radii", 1, balls.count);
  balls.centres = stored.cells<double>("problem/start", balls.dimension, balls.count);
  balls.owners = Owners::even(balls.count, ranks);
  if (stored.has("problem/pinned")) balls.pinned = stored.cells<Id>("problem/pinned");
  ranks.broadcast(balls.pinned);
  const auto goal = stored.optional_value<std::uint64_t>("problem/goal").value_or(0);
  const double extent = std::ranges::max(balls.container.sides);
  const bool fits =
      balls.count > 0 && balls.density >= 0 && goal <= static_cast<std::uint64_t>(Goal::largest_from_start) &&
      balls.radii.size() == balls.owners.size() && balls.centres.size() == balls.radii.size() * balls.dimension &&
      std::ranges::is_sorted(balls.pinned) && (balls.pinned.empty() || balls.pinned.back() < balls.count) &&
      std::ranges::all_of(balls.radii, [](double r) { return r > 0 && std::isfinite(r); }) &&
      std::ranges::all_of(balls.centres, [&](double x) { return std::abs(x) <= 2 * extent; });
  if (ranks.any(!fits)) throw stored.damage("problem", "is out of range");
  balls.least_radius = ranks.min(balls.radii.empty() ? HUGE_VAL : std::ranges::min(balls.radii));
  balls.greatest_radius = ranks.max(balls.radii.empty() ? 0 : std::ranges::max(balls.radii));
  return instance(std::move(balls), ranks, static_cast<Goal>(goal));
}

}  // namespace

const Model kModel{.name = "pack", .load = load};

std::unique_ptr<Instance> instance(Balls balls, const Communicator& ranks, Goal goal) {
  return std::make_unique<Packing>(std::move(balls), ranks, goal);
}

}  // namespace triweight::packing
