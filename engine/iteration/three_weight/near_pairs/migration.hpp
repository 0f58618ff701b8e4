#pragma once

#include <span>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/attached_factors.hpp"
#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"
#include "engine/iteration/three_weight/near_pairs/pair_list.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "partition/cut/bisection.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// A point set's points, and the factors that move with them.
struct Migrants {
  PointRows& points;
  std::span<PairList> lists;
  std::span<AttachedFactors> attached;
};

// Moves points between ranks. Migration runs every few iterations, so it keeps its arrays between runs to avoid the
// cost of touching fresh pages.
class Migration {
 public:
  // Sends each point, with its live factors, to the rank whose box it is in; sorts the points by cell; and fetches the
  // ghosts within `reach` plus `further`, or more if a live pair is longer. The factors must then be listed anew. The
  // ghosts must be up to date, and the new ones are returned. `spare` is for PointRows::reorder. Collective.
  Halo run(const Communicator& ranks, const Bisection& boxes, Reach reach, double further, double largest_radius,
           Migrants migrants, std::vector<double>& spare);

  const CellGrid& grid() const { return grid_; }

 private:
  void trade_points(const Communicator& ranks, Migrants migrants);

  std::vector<int> destinations_;
  std::vector<Index> positions_;  // where each point goes on this rank, or kAbsent if it has left
  CellGrid grid_;
};

}  // namespace triweight
