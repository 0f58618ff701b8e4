#pragma once

#include <span>
#include <vector>

#include "engine/cloud/cell_grid.hpp"
#include "engine/cloud/pair_list.hpp"
#include "engine/cloud/points.hpp"
#include "partition/bisection.hpp"
#include "partition/halo.hpp"

namespace triweight {

// It runs every few iterations, and keeps its arrays in between because fresh pages are slow.
class Migration {
 public:
  // Sends each point, with its live pairs, to the rank whose box it is in; sorts the points by cell; and fetches the
  // ghosts within `reach`, or further if a live pair is longer. Afterwards each list has only its live pairs, at their
  // points' new places. The ghosts must be up to date, and the new ones are returned. Collective.
  Halo run(const Communicator& ranks, const Bisection& boxes, Reach reach, double largest_radius, Points& points,
           std::span<PairList> lists);

  const CellGrid& grid() const { return grid_; }

 private:
  void trade_points(const Communicator& ranks, Points& points);
  void renumber(std::span<PairList> lists, Index old_size);

  std::vector<int> destinations_;
  std::vector<Index> order_;  // the places of the points that stay and of those that arrive
  std::vector<Index> moved_to_;
  CellGrid grid_;
};

}  // namespace triweight
