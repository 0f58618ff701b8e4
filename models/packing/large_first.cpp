#include "models/packing/large_first.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/reproducible_math.hpp"
#include "engine/base/reproducible_sum.hpp"
#include "factors/geometry.hpp"

namespace triweight::packing {
namespace {

constexpr double kLargeInMeanRadii = 4;
constexpr Id kMostLarge = 200'000;  // every rank places them all
constexpr std::uint64_t kTriesForLarge = 300;
constexpr std::uint64_t kTriesForSmall = 30;

// The balls that have been placed, listed in every cell that their bounding boxes meet on the first three axes.
class PlacedBalls {
 public:
  PlacedBalls(const Container& container, std::size_t expected) : container_(container) {
    constexpr double kCellsPerBall = 4;
    const std::size_t axes = std::min(container.dimension(), counts_.size());
    const double across = reproducible::root(kCellsPerBall * static_cast<double>(expected), axes);
    std::fill_n(counts_.begin(), axes, static_cast<std::int64_t>(across) + 1);
    cells_.resize(counts_[0] * counts_[1] * counts_[2]);
  }

  void add(std::span<const double> centre, double radius) {
    for_each_cell(centre, radius, [&](std::size_t cell) { cells_[cell].push_back(rows_.size()); });
    rows_.insert(rows_.end(), centre.begin(), centre.end());
    rows_.push_back(radius);
  }

  // Sets the centre to the first random place where the ball overlaps none of them, or else to the best that it tried.
  void find_place(Id ball, double radius, std::uint64_t tries, std::uint64_t seed, std::span<double> centre) {
    place_.resize(centre.size());
    double least = HUGE_VAL;
    for (std::uint64_t k = 0; k < tries && least > 0; ++k) {
      container_.draw_place({mix(seed) + k, Random::Purpose::start}, ball, radius, place_);
      if (const double overlap = deepest_overlap(radius); overlap < least) {
        least = overlap;
        std::ranges::copy(place_, centre.begin());
      }
    }
  }

 private:
  double deepest_overlap(double radius) const {
    const Period period = container_.period();
    double deepest = 0;
    for_each_cell(place_, radius, [&](std::size_t cell) {
      for (const std::size_t at : cells_[cell]) {
        const double distance = length(place_.size(), [&](std::size_t axis) {
          const double apart = place_[axis] - rows_[at + axis];
          return period.empty() ? apart : apart - whole_periods(apart, period[axis]);
        });
        deepest = std::max(deepest, radius + rows_[at + place_.size()] - distance);
      }
    });
    return deepest;
  }

  // The cells wrap around on every axis, which is harmless where there are walls.
  template <class Visit>
  void for_each_cell(std::span<const double> centre, double radius, const Visit& visit) const {
    std::array<std::int64_t, 3> first{};
    std::array<std::int64_t, 3> last{};
    for (std::size_t axis = 0; axis < std::min(centre.size(), counts_.size()); ++axis) {
      const auto cell = [&](double x) {
        const double share = std::clamp((x - container_.low(axis)) / container_.sides()[axis], -1.0, 2.0);
        return static_cast<std::int64_t>((share + 1) * static_cast<double>(counts_[axis]));
      };
      first[axis] = cell(centre[axis] - radius);
      last[axis] = std::min(cell(centre[axis] + radius), first[axis] + counts_[axis] - 1);
    }
    for (std::int64_t z = first[2]; z <= last[2]; ++z) {
      for (std::int64_t y = first[1]; y <= last[1]; ++y) {
        for (std::int64_t x = first[0]; x <= last[0]; ++x)
          visit((z % counts_[2] * counts_[1] + y % counts_[1]) * counts_[0] + x % counts_[0]);
      }
    }
  }

  const Container& container_;
  std::array<std::int64_t, 3> counts_{1, 1, 1};
  std::vector<std::vector<std::size_t>> cells_;
  std::vector<double> rows_;  // a centre and a radius for each ball
  std::vector<double> place_;
};

struct LargeBall {
  double radius;
  Id ball;
};

}  // namespace

std::optional<Balls> with_large_first(const Balls& balls, std::uint64_t seed, const Communicator& ranks) {
  if (!balls.is_scattered || balls.greatest_radius < kLargeInMeanRadii * balls.least_radius) return std::nullopt;
  double threshold = kLargeInMeanRadii * reproducible_sum(balls.radii, ranks) / static_cast<double>(balls.count);
  const auto is_large = [&](double radius) { return radius >= threshold; };
  while (ranks.sum(std::ranges::count_if(balls.radii, is_large)) > kMostLarge) threshold *= 2;
  std::vector<LargeBall> large;
  for (Index i = 0; i < balls.owners.size(); ++i) {
    if (is_large(balls.radii[i])) large.push_back({balls.radii[i], balls.owners.item(i)});
  }
  large = ranks.gather_to_all(std::move(large));
  if (large.empty()) return std::nullopt;
  std::ranges::stable_sort(large, std::greater{}, &LargeBall::radius);

  Balls moved = balls;
  PlacedBalls placed(balls.container, large.size());
  std::vector<double> centre(balls.dimension);
  for (const auto& [radius, ball] : large) {
    placed.find_place(ball, radius, kTriesForLarge, seed, centre);
    placed.add(centre, radius + balls.container.gap);
    if (balls.owners.is_mine(ball)) std::ranges::copy(centre, moved.centre(balls.owners.position(ball)).begin());
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    if (!is_large(balls.radii[i]))
      placed.find_place(balls.owners.item(i), balls.radii[i], kTriesForSmall, seed, moved.centre(i));
  }
  return moved;
}

}  // namespace triweight::packing
