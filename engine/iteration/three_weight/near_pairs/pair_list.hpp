#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <triweight/factor.hpp>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/live_pairs.hpp"
#include "engine/iteration/three_weight/near_pairs/pair_search.hpp"

namespace triweight {

// A *chunk* is a few hundred consecutive points, which are all owned or all ghosts. A pair belongs to the chunk of its
// later point. The pairs of one chunk touch little enough to stay in the cache, and threads share out whole chunks.
class Chunks {
 public:
  static constexpr std::size_t kSize = 512;

  explicit Chunks(const PointRows& points) : owned_(points.owned), size_(points.size()) {}

  std::size_t of_owned() const { return (owned_ + kSize - 1) / kSize; }
  std::size_t count() const { return of_owned() + (size_ - owned_ + kSize - 1) / kSize; }
  std::size_t first_point(std::size_t chunk) const {
    return chunk < of_owned() ? chunk * kSize : std::min(owned_ + (chunk - of_owned()) * kSize, size_);
  }
  std::size_t of(Pair pair) const {
    const std::size_t point = std::max(pair.first, pair.second);
    return point < owned_ ? point / kSize : of_owned() + (point - owned_) / kSize;
  }

 private:
  std::size_t owned_;
  std::size_t size_;
};

// One block's pair factors on this rank. A pair is *live* while it has a u that must be kept for the next iteration.
// The other listed pairs are *dormant*, and cost an iteration only a rough distance. A pair's first point has the
// lower id, and the pair is listed where that point is owned.
class PairList {
 public:
  PairList(std::size_t block, std::size_t dimension);

  void add_live(Pair pair, const double* u) { workspaces_[0].unplaced.add(pair, u, 1); }
  void clear();

  // These two are for migration, after which the pairs must be listed anew. `leaves` also gets where the pair's u is.
  template <class Leaves>
  void remove_live_if(Leaves leaves);
  void renumber(std::span<const Index> positions);

  // Keeps the live pairs, and lists all others within `reach`. The points are in the grid's order. Pairs with a
  // ghost are listed for a further `allowance` of drift of each point.
  void relist(const PointRows& points, const CellGrid& grid, const RoughPlaces& places, Reach reach,
              double allowance = 0);

  // Lists the pairs of owned points anew, from the old grid, so that each point may drift by `allowance` from where it
  // is now. None may be more than that beyond the drift that the grid's reach allows for.
  void extend(const PointRows& points, const CellGrid& grid, const RoughPlaces& places, Reach reach, double allowance);

  // The lowest position among the points of a chunk's pairs, or kAbsent.
  Index lowest_point(std::size_t chunk) const { return chunks_[chunk].lowest_point; }

  // An iteration of one chunk, in that part of a loop. `use` gets the live pairs and those within reach, and updates
  // their u.
  void run(std::size_t chunk, std::size_t part, const PointRows& points, const RoughPlaces& places, Reach reach,
           const std::function<void(const Tile&)>& use);
  void prefetch(std::size_t chunk, Prefetcher& prefetcher) const;

  // Whether `holds` is true of every listed pair that may be within reach.
  bool all_within(const RoughPlaces& places, Reach reach, const std::function<bool(Pair)>& holds);

  void visit_live(const PointRows& points, const std::function<void(const Tile&)>& visit);

 private:
  struct Chunk {
    LivePairs live;
    std::vector<Pair> dormant = {};
    Index lowest_point = kAbsent;
  };

  struct Workspace {
    explicit Workspace(std::size_t dimension) : unplaced(dimension) {}

    LivePairs unplaced;  // live pairs that are not yet in their chunks
    PairSearch search;
    std::vector<Index> positions;
  };

  template <class Visit>
  void for_each_live(Visit visit) {
    visit(workspaces_[0].unplaced);
    for (Chunk& chunk : chunks_) visit(chunk.live);
  }

  void place_live_pairs(Chunks chunks, std::size_t parts);
  void list_chunks(Range numbers, const PointRows& points, const CellGrid& grid, const RoughPlaces& places, Reach reach,
                   double further);
  static void list_dormant(Chunk& chunk, Range range, std::span<Pair> near, const PointRows& points,
                           std::vector<Index>& starts);
  void retire(Chunk& chunk, const Tile& tile, std::size_t first) const;

  std::size_t block_;
  std::size_t dimension_;
  std::vector<Chunk> chunks_;
  PerPart<Workspace> workspaces_;
};

template <class Leaves>
void PairList::remove_live_if(Leaves leaves) {
  for_each_live([&](LivePairs& live) {
    for (std::size_t i = live.size(); i-- > 0;) {
      if (leaves(live.pair(i), live, i)) live.remove(i);
    }
  });
}

}  // namespace triweight
