#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"

namespace triweight {

// The vertices of a graph in breadth-first order, which keeps neighbours close together.
struct BreadthFirst {
  // for_each_neighbour(vertex, visit) calls visit(neighbour) for each neighbour. A component is searched from the first
  // of the `seeds` that is in it. They list all the vertices, or if there are none, those are taken in order.
  template <class ForEachNeighbour>
  BreadthFirst(Index vertex_count, std::span<const Index> seeds, ForEachNeighbour for_each_neighbour) {
    std::vector<bool> is_seen(vertex_count);
    order.reserve(vertex_count);
    const auto visit = [&](Index vertex) {
      if (!is_seen[vertex]) order.push_back(vertex);
      is_seen[vertex] = true;
    };
    for (Index k = 0; k < vertex_count; ++k) {
      const Index seed = seeds.empty() ? k : seeds[k];
      if (is_seen[seed]) continue;
      std::size_t next = order.size();
      for (visit(seed); next < order.size(); ++next) for_each_neighbour(order[next], visit);
      component_ends.push_back(static_cast<Index>(order.size()));
    }
  }

  std::vector<Index> order;
  std::vector<Index> component_ends;  // in `order`
};

}  // namespace triweight
