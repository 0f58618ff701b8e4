#include "factors/containers/solid.hpp"

#include <algorithm>

namespace triweight {
namespace {

using Vector = Solid::Vector;

// The half-space where outward . x <= offset.
struct Cut {
  Vector outward;
  double offset;
};

// The nearest point within the cuts, by Seidel's recursion: if the answer for the earlier cuts breaks the next one,
// the new answer lies on that one's plane. `fixed` holds the orthonormal directions in which the point may not move.
std::optional<Vector> nearest_within(const Vector& start, std::span<const Cut> cuts, double slack,
                                     std::array<Vector, 3>& fixed, std::size_t fixed_count = 0) {
  constexpr double kParallel = 1e-7;
  std::optional<Vector> point = start;
  for (std::size_t k = 0; k < cuts.size() && point; ++k) {
    if (cuts[k].outward.dot(*point) <= cuts[k].offset + slack) continue;
    Vector free = cuts[k].outward;
    for (const Vector& direction : std::span(fixed).first(fixed_count)) free -= direction.dot(free) * direction;
    if (fixed_count == fixed.size() || free.norm() < kParallel) return std::nullopt;
    fixed[fixed_count] = free.normalized();
    const Vector on_plane = start - (cuts[k].outward.dot(start) - cuts[k].offset) / free.squaredNorm() * free;
    point = nearest_within(on_plane, cuts.first(k), slack, fixed, fixed_count + 1);
  }
  return point;
}

}  // namespace

bool Solid::project(std::span<double> centre, double radius) const {
  const Vector start = vector_of(centre);
  const Wall wall = nearest_wall(start, radius);
  if (!(wall.depth < radius)) return false;
  std::optional<Vector> place = slide_inside(start, wall, radius);
  if (!place) place = distant_place(start, radius);
  if (!place) place = start - (radius - wall.depth) * wall.outward;
  std::copy_n(place->data(), centre.size(), centre.begin());
  return true;
}

// A cutting-plane method: each wall that the ball still crosses adds its tangent plane. The planes contradict each
// other where the solid is narrower than the ball.
std::optional<Vector> Solid::slide_inside(const Vector& start, Wall wall, double radius) const {
  constexpr std::size_t kMostCuts = 32;
  constexpr double kRounding = 0x1p-50;
  std::array<Cut, kMostCuts> cuts;
  std::array<Vector, 3> fixed;
  const double slack = kRounding * (start.lpNorm<1>() + std::abs(radius) + std::abs(wall.depth));
  std::optional<Vector> place = start;
  for (std::size_t count = 0; count < kMostCuts; ++count) {
    cuts[count] = {wall.outward, wall.outward.dot(*place) + wall.depth - radius};
    place = nearest_within(start, std::span(cuts).first(count + 1), slack, fixed);
    if (!place) break;
    wall = nearest_wall(*place, radius);
    if (wall.depth >= radius - 4 * slack) break;
  }
  return place;
}

// For a ball that fits nowhere near. The samples are an additive recurrence, which spreads them more evenly than random
// ones.
std::optional<Vector> Solid::distant_place(const Vector& start, double radius) const {
  constexpr std::size_t kMostSamples = 2000;
  constexpr int kMostTries = 200'000;
  constexpr std::array kStrides{0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
  std::call_once(is_sampled_, [&] {
    for (int count = 0; count < kMostTries && samples_.size() < kMostSamples; ++count) {
      Vector place = Vector::Zero();
      for (std::size_t axis = 0; axis < dimension(); ++axis) {
        const double turns = 0.5 + count * kStrides[axis];
        place.data()[axis] = low[axis] + (turns - std::floor(turns)) * sides[axis];
      }
      if (nearest_wall(place, 0).depth >= 0) samples_.push_back({place, nearest_wall(place, HUGE_VAL).depth});
    }
  });
  std::optional<Vector> nearest;
  for (const Sample& sample : samples_) {
    if (sample.depth >= radius && (!nearest || (sample.place - start).squaredNorm() < (*nearest - start).squaredNorm()))
      nearest = sample.place;
  }
  if (nearest || samples_.empty()) return nearest;
  const Vector deepest = std::ranges::max(samples_, {}, &Sample::depth).place;  // a tight fit lies between samples
  return slide_inside(deepest, nearest_wall(deepest, HUGE_VAL), radius);
}

void Solid::draw_place(const Uniform& uniform, double radius, std::span<double> centre) const {
  constexpr int kMostTries = 300;
  std::uint32_t draws = 0;
  for (int count = 0; count < kMostTries; ++count) {
    for (std::size_t axis = 0; axis < dimension(); ++axis) centre[axis] = low[axis] + uniform(draws++) * sides[axis];
    if (depth(centre, radius) >= radius) return;
  }
  project(centre, std::min(radius, widest_radius));
}

}  // namespace triweight
