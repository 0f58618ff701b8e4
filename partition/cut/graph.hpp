#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// The vertices of an undirected graph that a rank holds: its range by Owners::even. Vertex i of them has the neighbours
// from starts[i] to starts[i + 1] - 1. An edge is listed once at each of its ends, and joins two different vertices.
struct Graph {
  std::size_t size() const { return work.size(); }

  std::span<const Id> neighbours_of(std::size_t i) const {
    return std::span(neighbours).subspan(starts[i], starts[i + 1] - starts[i]);
  }

  std::vector<Index> starts{0};
  std::vector<Id> neighbours;
  std::vector<Id> work;  // by vertex
};

// Returns each vertex's part, with few edges between parts and about the same work in each.

// For a whole graph. Connected components are dealt out whole where that balances. Otherwise Scotch cuts, or without
// it, a breadth-first order is cut into runs.
std::vector<int> cut_graph(const Graph& graph, int parts);

// A part for each rank. A large graph is cut in parallel by PT-Scotch. Any other is gathered and cut on the root.
// Collective.
std::vector<int> cut_graph(const Graph& graph, const Communicator& ranks);

// Whether cut_graph can take a graph of that many vertices and edges together.
bool can_cut(Id size);

}  // namespace triweight
