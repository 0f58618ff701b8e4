#pragma once

#include <cstddef>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// One block's factors on each point of a cloud. Their u is kept by point, so that it migrates with it. A factor that
// tightens is listed only for the points that may come to touch it, such as those near a wall.
class AttachedFactors {
 public:
  AttachedFactors(std::size_t block, std::size_t number, std::size_t dimension)
      : block_(block), number_(number), u_(dimension * Tile::kWidth) {}

  std::size_t block() const { return block_; }

  // For beliefs that stay within `drift` of these, and radii up to that growth. Faults go to the context's log.
  void relist(Context& context, PointRows& points, Growth growth, double drift);

  // Takes the listed points below `end`, of which there must be no more than a tile, since the last call or `rewind`.
  // The tile holds until the next call.
  Tile load_up_to(Index end, PointRows& points);
  void store(const Tile& tile, PointRows& points) const;
  void rewind() { next_ = 0; }

 private:
  std::size_t block_;
  std::size_t number_;  // among the cloud's riders
  std::vector<Index> listed_;
  std::size_t next_ = 0;
  std::vector<Id> ids_;
  std::vector<double> u_;
};

}  // namespace triweight
