#pragma once

#include <utility>
#include <vector>

namespace triweight::coloring {

// Cliques that together have every edge, each grown greedily until no vertex can join. Edges are listed once.
std::vector<std::vector<int>> cover_with_cliques(int vertex_count, const std::vector<std::pair<int, int>>& edges);

}  // namespace triweight::coloring
