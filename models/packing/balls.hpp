#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "models/packing/container.hpp"
#include "models/packing/extra_columns.hpp"
#include "partition/cut/owners.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight::packing {

// Balls in a container. Each rank holds an even share, in input order, and knows the totals.
struct Balls {
  std::span<const double> centre(Index i) const { return std::span(centres).subspan(i * dimension, dimension); }
  std::span<double> centre(Index i) { return std::span(centres).subspan(i * dimension, dimension); }
  bool are_equal() const { return least_radius == greatest_radius; }
  bool are_nearly_equal() const { return greatest_radius < 1.15 * least_radius; }  // enough to form a lattice
  double greatest_scale() const;  // at which the volume and the walls could still hold them

  void set_radius(double radius);
  void measure_radii(const Communicator& ranks);  // sets the totals from the radii; collective
  void scale_by(double factor);
  double scale_for_density(double wanted) const;
  void scale_to_density(double wanted);

  Container container;
  Id count = 0;
  std::size_t dimension = 2;
  double least_radius = 0;
  double greatest_radius = 0;
  double density = 0;
  double wall_padding = 0;  // the walls see each radius as this much larger; it is scaled with the radii

  Owners owners;
  std::vector<double> centres;
  std::vector<double> radii;
  std::vector<Id> pinned;     // the ids of the pinned balls of all ranks, ascending
  bool is_scattered = false;  // all centres are random, so others would do as well
  ExtraColumns extras = {};
};

// Makes balls of radius 1 whose centres are NaN, meaning not yet placed. Throws if the problem would not fit in memory.
// Collective.
Balls make_balls(Id count, Container container, const Communicator& ranks);

// Refuses a packing problem that would not fit in memory. Collective.
void require_room(Id count, std::size_t dimension, const Communicator& ranks, std::uint64_t groups = 1);

// Gives every rank a copy of all the balls. Collective.
Balls all_on_each_rank(Balls share, const Communicator& ranks);

// Scales the radii to about the largest that fit, so that every scale of a search is near 1.
Balls at_likely_size(Balls balls);

// Puts each ball that has no centre somewhere inside the container, with no regard to the others.
void scatter(Balls& balls, std::uint64_t seed, bool clear_of_walls = true);

}  // namespace triweight::packing
