#pragma once

#include <vector>

#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"
#include "engine/iteration/three_weight/near_pairs/rough_places.hpp"

namespace triweight {

// Finds the near pairs of a few points at a time. It keeps its arrays between searches.
class PairSearch {
 public:
  // Gives {other, point} for each point of the range and each owned other before it that is within reach, and for a few
  // that nearly are. They ascend by point and then by other, and last until the next search. `further` must
  // make up for a reach beyond the grid's, and for how far the others have moved since the grid was made.
  std::span<Pair> find(Range range, const PointRows& points, const CellGrid& grid, const RoughPlaces& places,
                       Reach reach, double further = 0);

 private:
  PairBuffer candidates_;
  std::vector<Index> positions_;
  std::vector<Pair> found_;
};

}  // namespace triweight
