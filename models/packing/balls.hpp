#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "partition/communicator.hpp"
#include "partition/owners.hpp"

namespace triweight::packing {

inline constexpr std::size_t kLargestDimension = 64;

// Balls in the unit box. Each rank holds an even share, in input order, and knows the totals.
struct Balls {
  std::span<const double> centre(Index i) const { return std::span(centres).subspan(i * dimension, dimension); }
  bool are_equal() const { return least_radius == greatest_radius; }

  void set_radius(double radius);
  void scale_to_density(double wanted);

  Id count = 0;
  std::size_t dimension = 2;
  double least_radius = 0;
  double greatest_radius = 0;
  double density = 0;  // their volume, as the box's is 1

  Owners owners;
  std::vector<double> centres;
  std::vector<double> radii;
};

double ball_volume(std::size_t dimension, double radius);

// Balls of radius 1 at the origin. Refuses more than the ranks could solve for. Collective.
Balls make_balls(Id count, std::size_t dimension, const Communicator& ranks);

// Refuses a packing problem that would not fit in memory. Collective.
void require_room(Id count, std::size_t dimension, const Communicator& ranks);

// Collective.
Balls all_on_each_rank(Balls share, const Communicator& ranks);

// Puts each ball somewhere inside the box, with no regard to the others.
void scatter(Balls& balls, std::uint64_t seed);

}  // namespace triweight::packing
