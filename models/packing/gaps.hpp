// The close pairs and walls of a packing that one rank holds whole.
#pragma once

#include <span>
#include <vector>

#include "models/packing/balls.hpp"

namespace triweight::packing {

struct Gap {
  bool is_wall() const { return other == kAbsent; }
  double overlap(double scale) const { return scale * contact - distance; }

  Index ball;
  Index other;
  double
      distance;  // from the ball's centre to the other ball's centre, or to the wall, less the gap that they must keep
  double contact;  // the distance at which they touch
};

struct Gaps {
  std::span<const double> normal(std::size_t k) const { return std::span(normals).subspan(k * dimension, dimension); }

  // Returns the largest factor on the radii that leaves no overlap, up to the scale at which the gaps were found.
  double allowed_scale() const;

  std::size_t dimension;
  double ceiling;
  std::vector<Gap> list;
  std::vector<double> normals;  // from the ball towards the other; zero where there is no direction
};

// Finds the pairs and walls that would touch or overlap if each radius were multiplied by `scale` and then increased by
// `margin`.
Gaps find_gaps(const Balls& all, std::span<const double> centres, double scale, double margin = 0);

// A *rattler* is a ball with too few contacts to be held in place. Contacts with other rattlers do not count.
struct Contacts {
  Gaps gaps;
  std::vector<bool> is_rattler;
};

// Balls touch if they would with their radii larger by this share.
inline constexpr double kTouching = 1e-7;

Contacts find_contacts(const Balls& all, double touching_share = kTouching);

}  // namespace triweight::packing
