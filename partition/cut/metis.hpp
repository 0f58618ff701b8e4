#pragma once

#include <optional>
#include <vector>

#include "partition/base/ids.hpp"

namespace triweight {

// Returns each vertex's part, or nothing in a build without METIS. Vertex v has the neighbours from starts[v] to
// starts[v + 1], each of them once, and its work is one more than their number.
std::optional<std::vector<int>> cut_with_metis(std::vector<Index> starts, std::vector<Index> neighbours, int parts);

}  // namespace triweight
