#include "models/packing/balls.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/base/reproducible_math.hpp"
#include "engine/base/reproducible_sum.hpp"

namespace triweight::packing {

void Balls::set_radius(double radius) {
  std::ranges::fill(radii, radius);
  least_radius = greatest_radius = radius;
  density = static_cast<double>(count) * ball_volume(dimension, radius) / container.volume();
}

void Balls::measure_radii(const Communicator& ranks) {
  least_radius = ranks.min(radii.empty() ? HUGE_VAL : std::ranges::min(radii));
  greatest_radius = ranks.max(radii.empty() ? 0 : std::ranges::max(radii));
  density =
      sum_of(radii.size(), ranks, [&](std::size_t i) { return ball_volume(dimension, radii[i]); }) / container.volume();
}

void Balls::scale_by(double factor) {
  wall_padding *= factor;
  for (double& radius : radii) radius *= factor;
  least_radius *= factor;
  greatest_radius *= factor;
  density *= reproducible::power(factor, dimension);
}

double Balls::scale_for_density(double wanted) const {
  const double factor = reproducible::root(wanted / density, dimension);
  if (!std::isnormal(factor)) throw invalid("the radii are out of all proportion to the container; use other units");
  return factor;
}

// With a negative padding the balls jut out of the container, and its volume does not bound them.
double Balls::greatest_scale() const {
  const double alone =
      std::min((container.region().widest_radius - container.wall_gap) / (greatest_radius + wall_padding),
               container.radius_between_images() / greatest_radius);
  return wall_padding < 0 ? alone : std::min(scale_for_density(1), alone);
}

void Balls::scale_to_density(double wanted) {
  scale_by(scale_for_density(wanted));
  density = wanted;
}

void require_room(Id count, std::size_t dimension, const Communicator& ranks, std::uint64_t groups) {
  constexpr double kBytesPerCoordinate = 200;
  require_memory(ranks, kBytesPerCoordinate * static_cast<double>(count) * static_cast<double>(dimension),
                 fmt::format("{} balls", count), groups);
}

Balls make_balls(Id count, Container container, const Communicator& ranks) {
  const std::size_t dimension = container.dimension();
  require_room(count, dimension, ranks);
  Balls balls{
      .container = std::move(container), .count = count, .dimension = dimension, .owners = Owners::even(count, ranks)};
  balls.centres.assign(balls.owners.size() * dimension, NAN);
  balls.radii.resize(balls.owners.size());
  balls.set_radius(1);
  return balls;
}

Balls all_on_each_rank(Balls share, const Communicator& ranks) {
  const double bytes = sizeof(double) * static_cast<double>(share.count) * static_cast<double>(share.dimension + 1);
  require_memory(ranks, bytes * ranks.size(), fmt::format("a copy of all {} balls on every rank", share.count));
  share.owners = Owners::even(share.count, {});
  share.extras = {};
  share.centres = ranks.gather_to_all(std::move(share.centres));
  share.radii = ranks.gather_to_all(std::move(share.radii));
  return share;
}

// The density is a rough fit to that of good packings in each dimension, less a layer along the walls.
Balls at_likely_size(Balls balls) {
  constexpr double kMostDensity = 0.9;
  constexpr double kDimensionOffset = 2.5;
  constexpr double kLayerInDiameters = 0.25;
  constexpr double kLeastShareBesideGap = 0.01;
  const Container& container = balls.container;
  const std::size_t dimension = balls.dimension;
  const double across = reproducible::root(static_cast<double>(balls.count), dimension);
  const double walls =
      container.has_walls() ? reproducible::power(across / (across + kLayerInDiameters), dimension) : 1;
  const double in_bulk =
      std::min(kMostDensity, (static_cast<double>(dimension) + kDimensionOffset) / reproducible::power(2, dimension));
  const double mean_radius = reproducible::root(
      in_bulk * walls * container.volume() / static_cast<double>(balls.count) / ball_volume(dimension, 1), dimension);
  const double beside_gap = std::max(1 - container.gap / 2 / mean_radius, kLeastShareBesideGap);
  balls.scale_by(std::min(balls.scale_for_density(in_bulk * walls) * beside_gap, balls.greatest_scale()));
  return balls;
}

void scatter(Balls& balls, std::uint64_t seed, bool clear_of_walls) {
  const Random random(seed, Random::Purpose::start);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    if (std::isnan(balls.centre(i)[0]))
      balls.container.draw_place(random, balls.owners.item(i), clear_of_walls ? balls.radii[i] : 0, balls.centre(i));
  }
}

}  // namespace triweight::packing
