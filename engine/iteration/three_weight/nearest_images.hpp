// In periodic space, a pair factor sees the image of its second point that is nearest to its first.
#pragma once

#include "engine/iteration/three_weight/kernels.hpp"

namespace triweight {

// Before the factor runs. The true n waits in the rows of the moves, which are not in use yet.
inline void show_nearest_images(const kernels::Edges& edges, Period period) {
  for (std::size_t axis = 0; axis < period.size(); ++axis) {
    if (period[axis] == 0) continue;
    const std::size_t first = axis * edges.stride;
    const std::size_t second = first + edges.dimension * edges.stride;
    for (std::size_t i = 0; i < edges.count; ++i) {
      edges.move[second + i] = edges.n[second + i];
      edges.n[second + i] -= whole_periods(edges.n[second + i] - edges.n[first + i], period[axis]);
    }
  }
}

// After the factor has run: the second point moves as its image did.
inline void return_from_images(const kernels::Edges& edges, Period period) {
  for (std::size_t axis = 0; axis < period.size(); ++axis) {
    if (period[axis] == 0) continue;
    const std::size_t second = (edges.dimension + axis) * edges.stride;
    for (std::size_t at = second; at < second + edges.count; ++at) {
      edges.x[at] = edges.move[at] + (edges.x[at] - edges.n[at]);
      edges.n[at] = edges.move[at];
    }
  }
}

}  // namespace triweight
