#pragma once

#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// Drops every factor whose variables are all certain, noting a fault if they violate it, and every certain zero from
// a factor that ignores zeros.
void drop_settled_factors(Context& context, LocalGraph& graph);

// Those that no rank has a listed factor on. Collective.
Id count_unused_nodes(const Context& context, const LocalGraph& graph);

// Drops every node that no rank has a listed factor on. The rest keep their order. Collective.
void drop_unused_nodes(const Context& context, LocalGraph& graph);

}  // namespace triweight
