#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// Fresh random starts for a graph. A block's beliefs are drawn from the range of its given starts, or from 1 either
// side of a single one, or else from 0 to 1.
class Restarts {
 public:
  Restarts(const Context& context, LocalGraph graph);  // collective

  LocalGraph graph_for(std::uint64_t iteration) const;

 private:
  const Context& context_;
  LocalGraph graph_;
  std::vector<std::pair<double, double>> ranges_;
};

}  // namespace triweight
