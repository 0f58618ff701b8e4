#include "models/packing/balls.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/base/reproducible_math.hpp"

namespace triweight::packing {

void Balls::set_radius(double radius) {
  std::ranges::fill(radii, radius);
  least_radius = greatest_radius = radius;
  density = static_cast<double>(count) * ball_volume(dimension, radius) / container.volume();
}

void Balls::scale_by(double factor) {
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
  share.centres = ranks.gather_to_all(std::move(share.centres));
  share.radii = ranks.gather_to_all(std::move(share.radii));
  return share;
}

void scatter(Balls& balls, std::uint64_t seed, bool clear_of_walls) {
  const Random random(seed, Random::Purpose::start);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    if (std::isnan(balls.centre(i)[0]))
      balls.container.draw_place(random, balls.owners.item(i), clear_of_walls ? balls.radii[i] : 0, balls.centre(i));
  }
}

}  // namespace triweight::packing
