// Divides a rank's graph among its threads, and orders each thread's factors for the cache.
//
// The nodes are cut into equal *shares*, one for each thread, and each share into *bands* that fit a core's own cache.
// Factors go in whole tiles, so the division adds no padding. A tile is *crossing* if its nodes are in several shares
// or on other ranks. Any other belongs to the band of its first node. So once a share has asked the crossing tiles and
// those of its bands up to some band, that band's nodes have heard from all their factors.
#pragma once

#include <cstddef>
#include <vector>

#include "engine/graph/local_graph.hpp"

namespace triweight::indicator {

inline constexpr std::size_t kNodesPerWord = 64;  // of a set of marks; a band has whole words

struct Division {
  struct Factors {
    std::vector<FactorClass> crossing;
    std::vector<std::vector<FactorClass>> by_band;
  };

  Division(const LocalGraph& graph, std::size_t share_count);

  std::size_t bands_per_share;
  std::size_t band_size;         // in nodes; the last bands may be short or empty
  std::vector<Factors> factors;  // by share
};

}  // namespace triweight::indicator
