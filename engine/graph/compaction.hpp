#pragma once

#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// Drops every factor whose variables are all certain, noting a fault if they violate it, and every certain zero from
// a factor that ignores zeros.
void drop_settled_factors(Context& context, LocalGraph& graph);

// Counts the nodes that are in no listed factor on any rank. Collective.
Id count_unused_nodes(const Context& context, const LocalGraph& graph);

// Drops the nodes that are in no listed factor on any rank. The rest keep their order. Collective.
void drop_unused_nodes(const Context& context, LocalGraph& graph);

}  // namespace triweight
