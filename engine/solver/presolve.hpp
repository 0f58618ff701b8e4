#pragma once

#include <memory>
#include <optional>

#include "engine/graph/compaction.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/search/core.hpp"
#include "engine/solver/limits.hpp"

namespace triweight {

struct Presolved {
  LocalGraph graph;                          // it has all its nodes, but no settled factors
  std::shared_ptr<const search::Core> core;  // if the problem has one, and the options call for search
  std::optional<Ending> ending;              // if there is nothing left to iterate, or a limit has come
  FreeVariables free;                        // only if solutions are counted
};

// Finds what is certain before the loop begins, by propagation, a short search and probing, and makes that the first
// incumbent. A resumed solve finds it all again, which is cheaper than storing the graph, and no limit cuts that short.
// Collective.
Presolved presolve(SolverState& state, Limits& limits, bool is_resuming);

}  // namespace triweight
