#pragma once

#include <algorithm>
#include <triweight/factor.hpp>

#include "engine/iteration/three_weight/kernels.hpp"

namespace triweight {

// For factors on variables that are 0 or 1. Where the factor has only rounded n, and is not certain, x instead becomes
// n pushed away from 1/2 by the share `softening`. Constraints that are slack then hardly hold their variables.
inline void soften_rounding(const kernels::Edges& edges, double softening) {
  for (std::size_t slot = 0; slot < edges.arity; ++slot) {
    for (std::size_t at = slot * edges.stride, end = at + edges.count; at < end; ++at) {
      const double nudged = std::clamp(0.5 + (1 + softening) * (edges.n[at] - 0.5), 0.0, 1.0);
      const bool has_only_rounded = (edges.x[at] > 0.5) == (edges.n[at] > 0.5) && edges.weight_out[at] != kCertain;
      edges.x[at] = has_only_rounded ? nudged : edges.x[at];
    }
  }
}

}  // namespace triweight
