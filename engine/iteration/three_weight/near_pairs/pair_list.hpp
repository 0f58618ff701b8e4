#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <triweight/factor.hpp>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"
#include "engine/iteration/three_weight/near_pairs/nearness.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "partition/base/growth.hpp"

namespace triweight {

// One block's pair factors on this rank. A pair's first point has the lower id, and the pair lives where that point is
// owned. An iteration gathers the live pairs and those within reach into tiles, and the others cost it only a distance.
class PairList {
 public:
  PairList(std::size_t block, std::size_t dimension);

  std::vector<Pair>& pairs() { return pairs_; }
  std::size_t interior_count() const { return interior_count_; }  // pairs with no ghost; they come first
  std::size_t u_size() const { return 2 * dimension_; }
  double u(const Pair& pair, std::size_t row) const { return u_[pair.u_at + row * Tile::kWidth]; }

  void add_live(Index first, Index second, const double* u);

  // Adds all other pairs within `reach` to a list of live ones. The points are in the grid's order.
  void relist(const PointRows& points, const CellGrid& grid, Reach reach);

  // An iteration calls run() on ranges that cover every pair once, and then end_iteration(). `use` updates the tile's
  // u.
  void run(std::size_t begin, std::size_t end, const PointRows& points, Reach reach,
           const std::function<void(const Tile&)>& use);
  void end_iteration();

  void visit_live(const PointRows& points, const std::function<void(const Tile&)>& visit);

 private:
  std::size_t tile_size() const { return u_size() * Tile::kWidth; }
  Tile load_chosen(std::size_t count, const PointRows& points, double* u);

  std::size_t block_;
  std::size_t dimension_;
  std::vector<Pair> pairs_;
  std::size_t interior_count_ = 0;

  // The pairs' u, in tiles. The first tile is all kReset, and serves every pair that is not live. An iteration reads u_
  // and writes next_u_.
  GrowingDoubles u_;
  GrowingDoubles next_u_;
  std::size_t used_;
  std::size_t next_used_;
  std::size_t added_ = 0;  // the pairs that add_live has added since the last iteration

  // Scratch space, kept between calls because touching fresh pages is slow.
  std::array<Index, 2 * Tile::kWidth> chosen_{};
  std::array<Index, 2 * Tile::kWidth> members_{};
  std::vector<Index> carried_starts_;
  std::vector<Pair> carried_;
  std::vector<Index> paired_with_;
};

}  // namespace triweight
