// Judges of a packing. They share no code with the engine's search for near pairs. All are collective.
#pragma once

#include <optional>
#include <string>

#include "models/job/record.hpp"
#include "models/packing/balls.hpp"
#include "partition/cut/close_pairs.hpp"

namespace triweight::packing {

// A packing is valid if no overlap exceeds this share of the smallest diameter.
inline constexpr double kAllowedOverlap = 1e-9;

struct WorstOverlap {
  double overlap = 0;  // the greatest depth by which two balls overlap, or one crosses a wall, gaps included
  Id ball = 0;
  Id other = 0;      // the same ball for a wall
  double scale = 1;  // the largest, up to 1, by which all radii could be multiplied
};

WorstOverlap judge(const Balls& balls, const Communicator& ranks);
std::optional<std::string> flaw_of(const WorstOverlap& worst, const Balls& balls, double allowed = kAllowedOverlap);
void describe(const WorstOverlap& worst, const Balls& balls, Record& record);

// The largest factor on all radii that leaves no overlap, however large.
double allowed_scale(const Balls& balls, const Communicator& ranks);

// A row for each of this rank's balls: its centre, its radius times the scale plus half the gap, its radius and its
// number. Not collective.
BallRows rows_of(const Balls& balls, std::span<const double> centres, double scale);

}  // namespace triweight::packing
