#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// A block of factors with one on each point of a point set. A factor that tightens is listed only for the points that
// may come to touch it, such as those near a wall. Only the listed ones have a u, which migrates with its point.
class AttachedFactors {
 public:
  AttachedFactors(std::size_t block, std::size_t dimension) : block_(block), dimension_(dimension) {}

  std::size_t block() const { return block_; }
  std::span<const Index> listed() const { return listed_; }
  void clear();

  // For migration, after which the factors must be listed anew. `add` returns the end of the u that it took.
  void pack(Index point, std::vector<double>& records) const;
  const double* add(Index point, const double* u);
  void renumber(std::span<const Index> positions);

  // The list holds while no belief moves further than `drift`, and the radii grow no more than `growth`.
  // Faults go to the context's log.
  void relist(Context& context, const PointRows& points, Growth growth, double drift);

  struct Scratch {
    std::vector<Id> ids;
    std::vector<double> u;
  };

  // Tile k has the listed ones among the Tile::kWidth points from k * Tile::kWidth on. It points into the scratch.
  std::size_t tile_count() const { return starts_.size() - 1; }
  Tile load(std::size_t number, const PointRows& points, Scratch& scratch) const;
  void store(const Tile& tile);

 private:
  std::vector<Index> find_touching(Context& context, const PointRows& points, Growth growth, double drift) const;

  std::size_t block_;
  std::size_t dimension_;
  std::vector<Index> listed_;     // ascending, but for migration
  std::vector<double> u_;         // a row for each
  std::vector<Index> starts_{0};  // by tile
};

}  // namespace triweight
