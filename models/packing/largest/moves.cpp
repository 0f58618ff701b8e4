#include "models/packing/largest/moves.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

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
constexpr int kSwapCandidates = 6;                 // the random balls among which a swap picks its partner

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
  holes_ =
      rank_places(all, centres, target, target * all.least_radius, std::min(kProbesPerBall * all.count, kMostProbes),
                  std::bit_cast<std::uint64_t>(centres.front()));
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

std::vector<double> Moves::fill_holes(RandomStream& random) const {
  std::vector<double> moved = centres_;
  for (std::size_t count = 1 + early(kMostBallsMovedToHoles, random); count > 0; --count) {
    const Index ball = pressed_ball(random);
    const std::size_t hole = early(holes_.size() / all_.dimension / kProbesPerHole + 1, random);
    std::copy_n(&holes_[hole * all_.dimension], all_.dimension, &moved[ball * all_.dimension]);
  }
  return moved;
}

// The partner is the candidate whose radius is closest to the ball's without being equal, because that swap is the most
// likely to fit.
std::vector<double> Moves::swap(RandomStream& random) const {
  const Index ball = pressed_ball(random);
  const auto difference = [&](Index other) {
    return all_.radii[other] == all_.radii[ball] ? HUGE_VAL : std::abs(all_.radii[other] - all_.radii[ball]);
  };
  Index partner = ball;
  for (int count = 0; count < kSwapCandidates; ++count) {
    const auto other = static_cast<Index>(random.below(all_.count));
    if (difference(other) < difference(partner)) partner = other;
  }
  std::vector<double> moved = centres_;
  for (std::size_t axis = 0; axis < all_.dimension; ++axis)
    std::swap(moved[ball * all_.dimension + axis], moved[partner * all_.dimension + axis]);
  return moved;
}

}  // namespace triweight::packing
