#include "models/packing/packing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/store/problem_file/problem_file.hpp"
#include "models/packing/given_radii.hpp"
#include "models/packing/jam/jam.hpp"
#include "models/packing/jam/structure.hpp"
#include "models/packing/largest/largest.hpp"
#include "models/packing/most/most.hpp"
#include "models/packing/picture/draw.hpp"
#include "models/packing/verify.hpp"
#include "models/packing/write.hpp"

namespace triweight::packing {
namespace {

// A packing's iterates are lengths. Far enough from the container, a ball's size is lost in their rounding. Collective.
void require_iterates_in_range(const Snapshot& saved, const Container& container, const Communicator& ranks) {
  const double farthest = 1e12 * container.extent();
  for (const auto& [name, table] : saved.tables) {
    if (!name.ends_with("/beliefs") && !name.ends_with("/velocities") && !name.ends_with("/u")) continue;
    const auto is_far = [&](double length) { return std::isfinite(length) && std::abs(length) > farthest; };
    if (ranks.any(std::ranges::any_of(saved.cells<double>(name, table.width), is_far)))
      throw saved.damage(name, "is out of range");
  }
}

// Scaling the container down is scaling the balls up, and their gaps with them.
Balls with_gaps_in_radii(Balls balls, const Communicator& ranks) {
  const double half_gap = std::exchange(balls.container.gap, 0) / 2;
  for (double& radius : balls.radii) radius += half_gap;
  balls.wall_padding = std::exchange(balls.container.wall_gap, 0) - half_gap;
  balls.measure_radii(ranks);
  return balls;
}

class Packing : public Instance {
 public:
  Packing(Balls balls, const Communicator& ranks, Goal goal) : ranks_(ranks), balls_(std::move(balls)), goal_(goal) {}

  std::optional<std::string> impossibility() const override {
    if (shrinks_container(goal_)) return std::nullopt;
    const bool keeps_radii = goal_ == Goal::given_radii || goal_ == Goal::most;
    if (balls_.container.largest_radius() <= 0) return "no solution: the gaps leave no room for any ball";
    if (!keeps_radii) return std::nullopt;
    if (balls_.greatest_radius > balls_.container.largest_radius() + 2 * kAllowedOverlap * balls_.least_radius) {
      return fmt::format("no solution: a ball of radius {:.6g} is wider than the container", balls_.greatest_radius);
    }
    constexpr double kErrorOfMeshVolume = 0.1;  // where its bodies overlap
    if (balls_.density > 1 + (balls_.container.shape() == "mesh" ? kErrorOfMeshVolume : kAllowedOverlap)) {
      return fmt::format("no solution: the balls have {:.6g} times the volume of the container", balls_.density);
    }
    return std::nullopt;
  }

  FactorGraph compile(RunOptions& options) const override {
    require_room(balls_.count, balls_.dimension, ranks_, options.groups);
    if (goal_ == Goal::given_radii) return compile_given_radii({std::shared_ptr<void>(), &balls_}, options, ranks_);
    if (options.method != Method::automatic || options.step || options.solutions_wanted > 1)
      throw invalid("{} sets its own method and step; only a packing at given radii can choose them", option_of(goal_));
    options.tolerance = tolerance_for(balls_);
    if (goal_ == Goal::most) return compile_most(balls_, options, ranks_);
    if (goal_ == Goal::jam) return compile_jam(balls_, options, ranks_);
    const bool has_start = goal_ == Goal::largest_from_start || goal_ == Goal::smallest_container_from_start;
    const auto radius = [&](double scale) { return fmt::format("radius {:.12g}", scale * balls_.least_radius); };
    const auto size = [](double scale) { return fmt::format("the container times {:.12g}", 1 / scale); };
    return shrinks_container(goal_)
               ? compile_largest(with_gaps_in_radii(balls_, ranks_), has_start, size, options, ranks_)
               : compile_largest(balls_, has_start, radius, options, ranks_);
  }

  std::optional<std::string> obstacle_to_new_tolerance() const override {
    return "a packing sets its own tolerance, from its smallest radius";
  }

  std::optional<std::string> obstacle_to_export() const override {
    if (goal_ == Goal::given_radii) return std::nullopt;
    return fmt::format("{} is a search over many problems; give the count, and --radius or --density",
                       option_of(goal_));
  }

  void upgrade(std::optional<Snapshot>& saved, RunOptions& options) const override {
    require_iterates_in_range(*saved, balls_.container, ranks_);
    if (goal_ == Goal::given_radii) upgrade_given_radii(*saved, options);
    if (goal_ == Goal::largest || goal_ == Goal::largest_from_start) upgrade_largest(saved, options, ranks_);
  }

  // The entries that format 1 lacked are stored only if they differ from their defaults. --resume compares these
  // entries, and must still recognise a job of that format.
  void save(Snapshot& job) const override {
    job.values["problem/count"] = balls_.count;
    job.values["problem/dimensions"] = balls_.dimension;
    job.values["problem/density"] = balls_.density;
    job.tables["problem/radii"] = Table::view<double>(balls_.radii);
    job.tables["problem/start"] = Table::view<double>(balls_.centres, balls_.dimension);
    balls_.container.save(job, ranks_);
    balls_.extras.save(job);
    if (goal_ > Goal::largest_from_start) job.values[std::string("job/") + kNeedsFormat5] = std::uint64_t{1};
    if (goal_ != Goal::given_radii) job.values["problem/goal"] = static_cast<std::uint64_t>(goal_);
    if (!balls_.pinned.empty())
      job.tables["problem/pinned"] = Table::of(ranks_.is_root() ? balls_.pinned : std::vector<Id>()).whole();
  }

  void decode(const FactorGraph& /*problem*/, RunResult& result) override {
    if (goal_ == Goal::most) {
      balls_ = decode_most(balls_, result.shares.front(), ranks_);
    } else {
      balls_.centres = std::move(result.shares.front().values);
    }
    wrap_centres();
    if (goal_ == Goal::given_radii || goal_ == Goal::most) return;
    constexpr double kRoundedDown = 1 - 0x1p-51;
    if (shrinks_container(goal_)) {
      constexpr double kLeastShare = 1e-9;  // for centres that coincide
      const Balls padded = with_gaps_in_radii(balls_, ranks_);
      scale_container(1 /
                      std::max(allowed_scale(padded, ranks_) * kRoundedDown, kLeastShare * padded.greatest_scale()));
    } else {
      scale_ = std::max(allowed_scale(balls_, ranks_) * kRoundedDown, 0x1p-500);
      balls_.scale_by(*scale_);
    }
  }

  std::optional<std::string> verify() override {
    worst_ = judge(balls_, ranks_);
    std::optional<std::string> flaw = flaw_of(worst_, balls_);
    if (goal_ == Goal::jam && !flaw) structure_ = measure_structure(balls_, ranks_);
    return flaw;
  }

  void describe(Record& record) const override {
    packing::describe(worst_, balls_, record);
    if (scale_ && !balls_.are_equal()) record.fields.emplace_back("scale", *scale_);
    if (structure_) structure_->describe(record);
    if (!shrinks_container(goal_)) return;
    record.fields.emplace_back("container", balls_.container.text());
    record.details += fmt::format("; the container is {}", printable(balls_.container.text()));
  }

  bool prepare_answer(std::string_view path) override {
    require_writable_as(path, balls_);
    return has_hdf5_name(path);
  }

  Snapshot tables() const override {
    return {.tables = {{"centres", Table::view<double>(balls_.centres, balls_.dimension)},
                       {"radii", Table::view<double>(balls_.radii)}}};
  }

  std::string answer(std::string_view path) const override { return file_part(path, balls_, ranks_); }
  std::vector<std::string> appendices(std::string_view path) const override {
    return later_parts(path, balls_, ranks_);
  }
  std::string svg() const override {
    return draw(balls_, ranks_, goal_ == Goal::jam ? kTouchingWhenJammed : kTouching);
  }

  const Balls& balls() const { return balls_; }

  std::unique_ptr<Instance> gathered() const {
    static const Communicator alone;
    return std::make_unique<Packing>(all_on_each_rank(balls_, ranks_), alone, goal_);
  }

 private:
  void wrap_centres() {
    for (std::size_t k = 0; k < balls_.centres.size() && !balls_.container.period().empty(); ++k)
      balls_.centres[k] = balls_.container.wrap(k % balls_.dimension, balls_.centres[k]);
  }

  void scale_container(double factor) {
    const double volume = balls_.container.volume();
    balls_.container = balls_.container.scaled(factor);
    balls_.density *= volume / balls_.container.volume();
    for (double& coordinate : balls_.centres) coordinate *= factor;
    wrap_centres();
  }

  const Communicator& ranks_;
  Balls balls_;
  Goal goal_;
  std::optional<double> scale_;
  WorstOverlap worst_;
  std::optional<Structure> structure_;
};

std::unique_ptr<Instance> load(const Snapshot& stored, const Communicator& ranks) {
  const auto dimension = stored.value<Id>("problem/dimensions");
  if (dimension == 0 || dimension > kLargestDimension) throw stored.damage("problem", "is out of range");
  Balls balls{.container = Container::load(stored, dimension, ranks),
              .count = stored.value<Id>("problem/count"),
              .dimension = dimension,
              .density = stored.value<double>("problem/density")};
  balls.radii = stored.cells<double>("problem/radii", 1, balls.count);
  balls.centres = stored.cells<double>("problem/start", balls.dimension, balls.count);
  balls.owners = Owners::even(balls.count, ranks);
  balls.extras = ExtraColumns::load(stored, balls.count);
  if (stored.has("problem/pinned")) balls.pinned = stored.cells<Id>("problem/pinned");
  ranks.broadcast(balls.pinned);
  const auto goal = stored.optional_value<std::uint64_t>("problem/goal").value_or(0);
  const double extent = balls.container.extent();
  const bool fits =
      balls.count > 0 && balls.density >= 0 && goal <= static_cast<std::uint64_t>(Goal::most) &&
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

std::unique_ptr<Instance> gathered(const Instance& packing) { return dynamic_cast<const Packing&>(packing).gathered(); }
const Balls& balls_of(const Instance& packing) { return dynamic_cast<const Packing&>(packing).balls(); }

}  // namespace triweight::packing
