// One rank's clusters, laid out for vectors. A *tile* has a cluster in each of its lanes, and its data in rows: a row
// for each member, and a row for each edge. An *edge* joins a member to a plain set, or a segment to its set.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/iteration/sum_product/cover/clusters.hpp"
#include "partition/base/threads.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight::cover {

inline constexpr std::size_t kLanes = 16;

// A tile's edges are its plain ones, a row of members after another for each plain set, and then its segments. Sizes
// count lanes, and so are multiples of kLanes.
struct Tile {
  std::size_t first_member = 0;
  std::size_t member_size = 0;
  std::size_t first_edge = 0;
  std::size_t segment_size = 0;
  std::size_t first_link = 0;
  std::size_t link_count = 0;  // the most segments that one member is in
  std::array<float, kLanes> arities{};
};

// Tiles that one thread takes together. Their variables are close in the core's order, so that many sets are in no
// other share, and their sums never leave that thread's cache.
struct Share {
  Range tiles;
  Range edges;
  Range private_sets;
};

class Tiles {
 public:
  // With these limits, a link fits in 16 bits and the sums of messages are exact.
  static constexpr std::size_t kLargestSet = 256;
  static constexpr std::size_t kMostSetsOfVariable = 12;

  // A cluster goes to the rank that owns one of its variables. Every rank has the whole core, so this sends nothing.
  Tiles(const search::Core& core, const Layout& layout, const Communicator& ranks);

  // Calls visit(member, its position, the positions of its edges) for each member. The edges are padded with kAbsent to
  // `edges_per_member`, with the plain ones first.
  template <class Visit>
  void visit_members(Visit visit) const;

  std::size_t plain_count = 0;
  std::size_t edges_per_member = 0;  // the most that any rank has
  std::vector<Tile> all;
  std::size_t most_parts = 1;
  std::vector<Share> shares;   // a few for each part, so that a quicker thread can take more
  std::vector<Index> members;  // kAbsent for padding

  // For each member and each of its segments, where that stands among the tile's segments. A member that is in fewer
  // than others has links to padding.
  std::vector<std::uint16_t> links;

  // This rank numbers the sets that it has edges to from 1. Padding has the set 0.
  std::vector<Index> set_of_edge;
  std::vector<Index> sets{kAbsent};  // their numbers in the core
  Range common_sets;                 // the set 0, and those that are in several shares or on several ranks
  Halo shared_sets;                  // each neighbour has the same list as originals and as copies

 private:
  void add_share(const Clusters& clusters, std::span<const Index> own);
  void add_tile(const Clusters& clusters, std::span<const Index> lanes);
  void number_sets(const search::Core& core, const std::vector<int>& owner_of_variable, int rank);
};

template <class Visit>
void Tiles::visit_members(Visit visit) const {
  for (const Tile& tile : all) {
    std::vector<Index> edges(edges_per_member, kAbsent);
    for (std::size_t k = 0; k < tile.member_size; ++k) {
      if (members[tile.first_member + k] == kAbsent) continue;
      for (std::size_t row = 0; row < plain_count + tile.link_count; ++row) {
        const std::size_t edge =
            tile.first_edge + (row < plain_count
                                   ? row * tile.member_size + k
                                   : plain_count * tile.member_size +
                                         links[tile.first_link + (row - plain_count) * tile.member_size + k]);
        edges[row] = set_of_edge[edge] == 0 ? kAbsent : static_cast<Index>(edge);
      }
      visit(members[tile.first_member + k], tile.first_member + k, std::span<const Index>(edges));
    }
  }
}

}  // namespace triweight::cover
