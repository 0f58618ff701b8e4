#pragma once

#include <span>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"
#include "engine/iteration/three_weight/near_pairs/pair_list.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "partition/cut/bisection.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// Moves points between ranks. Migration runs every few iterations, so it keeps its arrays between runs to avoid the
// cost of touching fresh pages.
class Migration {
 public:
  // Sends each point, with its live pairs, to the rank whose box it is in; sorts the points by cell; and fetches the
  // ghosts within `reach`, or further if a live pair is longer. Afterwards each list has only its live pairs, at their
  // points' new places. The ghosts must be up to date, and the new ones are returned. Collective.
  Halo run(const Communicator& ranks, const Bisection& boxes, Reach reach, double largest_radius, PointRows& points,
           std::span<PairList> lists);

  const CellGrid& grid() const { return grid_; }

 private:
  void trade_points(const Communicator& ranks, PointRows& points);
  void renumber(std::span<PairList> lists, Index old_size);

  std::vector<int> destinations_;
  std::vector<Index> order_;  // the places of the points that stay and of those that arrive
  std::vector<Index> moved_to_;
  CellGrid grid_;
};

}  // namespace triweight
