#include "models/packing/packing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "factors/catalogue.hpp"
#include "models/packing/csv.hpp"
#include "models/packing/draw.hpp"
#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

class Packing : public Instance {
 public:
  Packing(Balls balls, const Communicator& ranks) : ranks_(ranks), balls_(std::move(balls)) {}

  std::optional<std::string> impossibility() const override {
    if (balls_.greatest_radius > 0.5) {
      return fmt::format("no solution: a ball of radius {:.6g} is wider than the box", balls_.greatest_radius);
    }
    if (balls_.density > 1 + kAllowedOverlap) {
      return fmt::format("no solution: the balls have {:.6g} times the volume of the box", balls_.density);
    }
    return std::nullopt;
  }

  FactorGraph compile(RunOptions& options) const override {
    // At convergence each coordinate is within two tolerances of a place where its pair is apart. Balls so small that
    // this asks for more than double precision are solved for a little larger instead.
    constexpr double kFinestTolerance = 2e-15;
    const double overlap_per_tolerance = 5 * std::sqrt(static_cast<double>(balls_.dimension));
    const double tolerance = std::max(allowed_overlap() / overlap_per_tolerance, kFinestTolerance);
    options.tolerance = tolerance;
    const double padding = tolerance > kFinestTolerance ? 0 : kFinestTolerance * overlap_per_tolerance;

    Variables centres{.count = balls_.count, .dimension = balls_.dimension};
    // A group of ranks needs balls that are at home in other groups.
    const auto balls = options.groups > 1 ? std::make_shared<const Balls>(all_on_each_rank(balls_, ranks_))
                                          : std::shared_ptr<const Balls>(std::shared_ptr<void>(), &balls_);
    centres.start = [balls](Id ball, std::span<double> centre) {
      std::ranges::copy(balls->centre(balls->owners.position(ball)), centre.begin());
    };
    // Equal radii are cheaper as a parameter of the factors.
    const double radius = (balls_.are_equal() ? balls_.least_radius : 0) + padding;
    if (!balls_.are_equal()) centres.radius = [balls](Id ball) { return balls->radii[balls->owners.position(ball)]; };

    FactorGraph problem;
    const VariableRange range = problem.add_variables("centres", std::move(centres));
    problem.add_factors("walls", catalogue().find("box"), {{"low", {radius}}, {"high", {1 - radius}}}, each(range));
    problem.add_factors("contacts", catalogue().find("pairwise_intersection"), {{"radius", {radius}}},
                        near_pairs(range));
    return problem;
  }

  void save(Snapshot& job) const override {
    job.values["problem/count"] = balls_.count;
    job.values["problem/dimensions"] = balls_.dimension;
    job.values["problem/density"] = balls_.density;
    job.tables["problem/radii"] = Table::view<double>(balls_.radii);
    job.tables["problem/start"] = Table::view<double>(balls_.centres, balls_.dimension);
  }

  void decode(const FactorGraph& /*problem*/, RunResult& result) override {
    balls_.centres = std::move(result.shares.front().values);
  }

  std::optional<std::string> verify() override {
    overlap_ = largest_overlap(balls_, ranks_);
    if (overlap_ <= allowed_overlap()) return std::nullopt;
    return fmt::format("an overlap of {:.3g} is above the allowed {:.3g}", overlap_, allowed_overlap());
  }

  void describe(Record& record) const override {
    record.fields = {{"count", balls_.count},
                     {"radius", balls_.least_radius},
                     {"density", balls_.density},
                     {"max_overlap", overlap_}};
    record.details =
        fmt::format("{} ball{} at density {:.6g}, overlapping by at most {:.2g} of a diameter", balls_.count,
                    balls_.count == 1 ? "" : "s", balls_.density, overlap_ / (2 * balls_.least_radius));
  }

  std::string answer(std::string_view /*path*/) const override { return csv_part(balls_, ranks_); }
  std::string svg() const override { return svg_part(balls_, ranks_); }

 private:
  double allowed_overlap() const { return kAllowedOverlap * 2 * balls_.least_radius; }

  const Communicator& ranks_;
  Balls balls_;
  double overlap_ = 0;
};

std::unique_ptr<Instance> load(const Snapshot& stored, const Communicator& ranks) {
  Balls balls{.count = stored.value<Id>("problem/count"),
              .dimension = stored.value<Id>("problem/dimensions"),
              .density = stored.value<double>("problem/density")};
  balls.radii = stored.cells<double>("problem/radii", 1, balls.count);
  balls.centres = stored.cells<double>("problem/start", balls.dimension, balls.count);
  balls.owners = Owners::even(balls.count, ranks);
  const bool fits = balls.count > 0 && balls.dimension <= kLargestDimension && balls.density >= 0 &&
                    balls.radii.size() == balls.owners.size() &&
                    balls.centres.size() == balls.radii.size() * balls.dimension &&
                    std::ranges::all_of(balls.radii, [](double r) { return r > 0 && r <= 0.5; }) &&
                    std::ranges::all_of(balls.centres, [](double x) { return std::abs(x) <= 2; });
  if (ranks.any(!fits)) throw stored.damage("problem", "is out of range");
  balls.least_radius = ranks.min(balls.radii.empty() ? 1 : std::ranges::min(balls.radii));
  balls.greatest_radius = ranks.max(balls.radii.empty() ? 0 : std::ranges::max(balls.radii));
  return instance(std::move(balls), ranks);
}

}  // namespace

const Model kModel{.name = "pack", .load = load};

std::unique_ptr<Instance> instance(Balls balls, const Communicator& ranks) {
  return std::make_unique<Packing>(std::move(balls), ranks);
}

}  // namespace triweight::packing
