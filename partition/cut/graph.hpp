#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "partition/base/ids.hpp"

namespace triweight {

// A whole undirected graph, on one rank.
struct Graph {
  std::size_t vertex_count = 0;
  std::vector<std::pair<Index, Index>> edges;
};

// Each vertex's part, with few edges between parts and about the same work (vertices and edges) in each. Connected
// components are dealt out whole where that balances; otherwise METIS cuts, or without it, the locality order is cut
// into runs.
std::vector<int> cut_graph(const Graph& graph, int parts);

// Each vertex's place in a reverse Cuthill-McKee order, which keeps neighbours close in memory.
std::vector<Index> locality_order(const Graph& graph);

}  // namespace triweight
