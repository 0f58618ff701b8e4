#pragma once

#include <cstddef>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// A block of factors with one on each point of a point set. Their u is kept with the point, and migrates with it. A
// factor that tightens is listed only for the points that may come to touch it, such as those near a wall.
class AttachedFactors {
 public:
  AttachedFactors(std::size_t block, std::size_t number, std::size_t dimension)
      : block_(block), number_(number), u_(dimension * Tile::kWidth) {}

  std::size_t block() const { return block_; }

  // The list holds while no belief moves further than `drift`, and the radii grow no more than `growth`.
  // Faults go to the context's log.
  void relist(Context& context, PointRows& points, Growth growth, double drift);

  // Makes a tile of the listed points from where the last call ended up to `end`, which must be few enough. The tile is
  // valid until the next call.
  Tile load_up_to(Index end, PointRows& points);
  void store(const Tile& tile, PointRows& points) const;
  void rewind() { next_ = 0; }

 private:
  std::size_t block_;
  std::size_t number_;  // among the point set's attached blocks
  std::vector<Index> listed_;
  std::size_t next_ = 0;
  std::vector<Id> ids_;
  std::vector<double> u_;
};

}  // namespace triweight
