#pragma once

#include <utility>
#include <vector>

namespace triweight::coloring {

// Returns cliques that together cover every edge. Each is grown greedily until no vertex can join. `edges` must list
// each edge once.
std::vector<std::vector<int>> cover_with_cliques(int vertex_count, const std::vector<std::pair<int, int>>& edges);

}  // namespace triweight::coloring
