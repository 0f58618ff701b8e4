#include "models/packing/balls.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/memory.hpp"
#include "engine/random.hpp"

namespace triweight::packing {

double ball_volume(std::size_t dimension, double radius) {
  double volume = dimension % 2 == 0 ? 1 : 2 * radius;
  for (std::size_t d = dimension; d >= 2; d -= 2)
    volume *= 2 * std::numbers::pi * radius * radius / static_cast<double>(d);
  return volume;
}

void Balls::set_radius(double radius) {
  std::ranges::fill(radii, radius);
  least_radius = greatest_radius = radius;
  density = static_cast<double>(count) * ball_volume(dimension, radius);
}

void Balls::scale_to_density(double wanted) {
  const double scale = std::pow(wanted / density, 1 / static_cast<double>(dimension));
  for (double& radius : radii) radius *= scale;
  least_radius *= scale;
  greatest_radius *= scale;
  density = wanted;
}

void require_room(Id count, std::size_t dimension, const Communicator& ranks) {
  constexpr double kBytesPerCoordinate = 200;
  require_memory(ranks, kBytesPerCoordinate * static_cast<double>(count) * static_cast<double>(dimension),
                 fmt::format("{} balls", count));
}

Balls make_balls(Id count, std::size_t dimension, const Communicator& ranks) {
  require_room(count, dimension, ranks);
  Balls balls{.count = count, .dimension = dimension, .owners = Owners::even(count, ranks)};
  balls.centres.resize(balls.owners.size() * dimension);
  balls.radii.resize(balls.owners.size());
  balls.set_radius(1);
  return balls;
}

Balls all_on_each_rank(Balls share, const Communicator& ranks) {
  share.owners = Owners::even(share.count, {});
  for (std::vector<double>* values : {&share.centres, &share.radii}) {
    *values = ranks.gather(std::move(*values));
    ranks.broadcast(*values);
  }
  return share;
}

void scatter(Balls& balls, std::uint64_t seed) {
  const Random random(seed, Random::Stream::start);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (std::uint32_t axis = 0; axis < balls.dimension; ++axis) {
      const double place = random.uniform(balls.owners.item(i), axis);
      balls.centres[i * balls.dimension + axis] = balls.radii[i] + place * (1 - 2 * balls.radii[i]);
    }
  }
}

}  // namespace triweight::packing
