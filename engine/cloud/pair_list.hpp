#pragma once

#include <cstddef>
#include <vector>

#include <triweight/factor.hpp>
#include "engine/cloud/cell_grid.hpp"
#include "engine/cloud/points.hpp"
#include "engine/sweep/tile.hpp"

namespace triweight {

// One block's pair factors on this rank, in tiles. A pair's first point has the lower id, and the pair lives where
// that point is owned. A pair is *live* while it has a u to remember.
class PairList {
 public:
  PairList(std::size_t block, std::size_t dimension) : block_(block), dimension_(dimension) {}

  std::size_t size() const { return size_; }
  std::size_t u_size() const { return 2 * dimension_; }
  Index& member(std::size_t pair, std::size_t slot) { return members_[at(pair, slot, 2)]; }
  double& u(std::size_t pair, std::size_t row) { return u_[at(pair, row, u_size())]; }
  bool is_live(std::size_t pair) { return u(pair, 0) != kernels::kReset || u(pair, dimension_) != kernels::kReset; }

  std::size_t add(Index first, Index second);

  // Lists the pairs within `reach`, and also carries over, with their u, those of `old` whose first point is not
  // kAbsent. The points are in the grid's order.
  void relist(PairList& old, const Points& points, const CellGrid& grid, Reach reach);

  std::size_t tile_count() const { return (size_ + Tile::kWidth - 1) / Tile::kWidth; }
  std::size_t interior_tiles() const { return interior_tiles_; }  // these come first, and touch no ghost
  Tile tile(std::size_t number, const Points& points);

 private:
  static std::size_t at(std::size_t pair, std::size_t row, std::size_t rows) {
    return (pair / Tile::kWidth * rows + row) * Tile::kWidth + pair % Tile::kWidth;
  }

  std::size_t block_;
  std::size_t dimension_;
  std::size_t size_ = 0;
  std::size_t interior_tiles_ = 0;
  std::vector<Index> members_;
  std::vector<double> u_;
};

}  // namespace triweight
