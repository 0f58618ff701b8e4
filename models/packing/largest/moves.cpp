#include "models/packing/largest/moves.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>

#include "factors/geometry.hpp"
#include "models/packing/gaps.hpp"
#include "models/packing/holes.hpp"

namespace triweight::packing {
namespace {

// Holes are found by probing random places. Only the roomiest 1/kProbesPerHole of the probes count as holes.
constexpr std::size_t kProbesPerBall = 8;
constexpr std::size_t kProbesPerHole = 16;
constexpr std::size_t kMostProbes = 100'000;

// A local shake moves only the balls within a random range of one ball, and a global shake moves all of them. The size
// of a shake bounds the change in each coordinate. Ranges and sizes are in radii.
constexpr double kLocalShakeProbability = 0.2;
constexpr double kLeastLocalShakeRange = 3;
constexpr double kMostLocalShakeRange = 8;
constexpr double kLeastLocalShakeSize = 0.6;
constexpr double kMostLocalShakeSize = 1.4;
constexpr double kLeastGlobalShakeSize = 0.5;
constexpr double kMostGlobalShakeSize = 1;

constexpr std::size_t kMostBallsMovedToHoles = 3;  // in one move

// An insertion looks for holes that suit the smallest fifth of the balls, and may take a ball that is larger than its
// hole.
constexpr std::size_t kBallsPerSmallOne = 5;
constexpr double kMostRadiusPerRoom = 2;

constexpr std::size_t kMostSizesApart = 4;  // of the two balls of a swap

// Returns a random index below `count`, biased towards 0 so that it favours the front of a ranked list.
std::size_t early(std::size_t count, RandomStream& random) {
  const double draw = random.real();
  return static_cast<std::size_t>(draw * draw * draw * static_cast<double>(count));
}

}  // namespace

Moves::Moves(const Balls& all, const std::vector<double>& centres, double target)
    : all_(all), centres_(centres), target_(target) {
  std::vector<double> pressures(all.count);
  for (const Gap& gap : find_gaps(all, centres, target).list) {
    for (const Index ball : {gap.ball, gap.other}) {
      if (ball != kAbsent) pressures[ball] += gap.overlap(target) * gap.overlap(target);
    }
  }
  by_pressure_.resize(all.count);
  std::iota(by_pressure_.begin(), by_pressure_.end(), 0);
  std::ranges::stable_sort(by_pressure_, std::greater{}, [&](Index i) { return pressures[i]; });
  if (all.are_equal()) return;
  by_size_ = by_pressure_;
  std::ranges::stable_sort(by_size_, {}, [&](Index i) { return all.radii[i]; });
}

std::span<const double> Moves::hole(double radius, RandomStream& random) {
  if (holes_.empty()) {
    holes_ = rank_places(all_, centres_, target_, target_ * radius, std::min(kProbesPerBall * all_.count, kMostProbes),
                         std::bit_cast<std::uint64_t>(centres_.front()));
  }
  const std::size_t number = early(holes_.size() / all_.dimension / kProbesPerHole + 1, random);
  return std::span(holes_).subspan(number * all_.dimension, all_.dimension);
}

Index Moves::pressed_ball(RandomStream& random) const { return by_pressure_[early(all_.count, random)]; }

std::vector<double> Moves::shake(RandomStream& random) const {
  const std::size_t dimension = all_.dimension;
  const double radius = target_ * (all_.least_radius + all_.greatest_radius) / 2;
  const bool is_local = random.real() < kLocalShakeProbability;
  const double range = is_local ? radius * random.real(kLeastLocalShakeRange, kMostLocalShakeRange) : HUGE_VAL;
  const double size = radius * (is_local ? random.real(kLeastLocalShakeSize, kMostLocalShakeSize)
                                         : random.real(kLeastGlobalShakeSize, kMostGlobalShakeSize));
  const double* const middle = &centres_[pressed_ball(random) * dimension];
  std::vector<double> moved = centres_;
  for (std::size_t at = 0; at < moved.size(); at += dimension) {
    if (length(dimension, [&](std::size_t axis) { return moved[at + axis] - middle[axis]; }) > range) continue;
    for (std::size_t axis = 0; axis < dimension; ++axis) moved[at + axis] += random.real(-size, size);
  }
  return moved;
}

std::vector<double> Moves::fill_holes(RandomStream& random) {
  std::vector<double> moved = centres_;
  for (std::size_t count = 1 + early(kMostBallsMovedToHoles, random); count > 0; --count) {
    const Index ball = pressed_ball(random);
    std::ranges::copy(hole(all_.least_radius, random), &moved[ball * all_.dimension]);
  }
  return moved;
}

std::vector<double> Moves::insert(RandomStream& random) {
  const std::size_t dimension = all_.dimension;
  const std::size_t typical = all_.count / kBallsPerSmallOne;
  const auto place = hole(all_.radii[by_size_[typical]], random);
  double room = all_.container.room_at(place, target_ * all_.greatest_radius);
  for (Index i = 0; i < all_.count; ++i) {
    const double distance =
        length(dimension, [&](std::size_t axis) { return centres_[i * dimension + axis] - place[axis]; });
    room = std::min(room, distance - target_ * all_.radii[i]);
  }
  const double widest = std::max(room * random.real(1, kMostRadiusPerRoom) / target_, all_.least_radius);
  std::vector<Index> fitting;
  std::ranges::copy_if(by_pressure_, std::back_inserter(fitting), [&](Index i) { return all_.radii[i] <= widest; });
  std::vector<double> moved = centres_;
  std::ranges::copy(place, &moved[fitting[early(fitting.size(), random)] * dimension]);
  return moved;
}

// The partner has the next size up or down, or sometimes one a little further off.
std::vector<double> Moves::swap(RandomStream& random) const {
  const Index ball = random.below(2) == 0 ? pressed_ball(random) : static_cast<Index>(random.below(all_.count));
  const auto radius_of = [&](Index i) { return all_.radii[i]; };
  const auto of_size = [&](Index i) {
    return std::pair(std::ranges::lower_bound(by_size_, all_.radii[i], {}, radius_of),
                     std::ranges::upper_bound(by_size_, all_.radii[i], {}, radius_of));
  };
  auto [first, last] = of_size(ball);
  const bool goes_up = first == by_size_.begin() || (last != by_size_.end() && random.below(2) == 0);
  for (std::size_t steps = 1 + early(kMostSizesApart, random); steps > 0; --steps) {
    if (goes_up ? last == by_size_.end() : first == by_size_.begin()) break;
    std::tie(first, last) = of_size(goes_up ? *last : *(first - 1));
  }
  const Index partner = first[static_cast<std::ptrdiff_t>(random.below(last - first))];
  std::vector<double> moved = centres_;
  for (std::size_t axis = 0; axis < all_.dimension; ++axis)
    std::swap(moved[ball * all_.dimension + axis], moved[partner * all_.dimension + axis]);
  return moved;
}

}  // namespace triweight::packing
