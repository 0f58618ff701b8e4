#pragma once

#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// Drops every factor whose variables are all certain, noting a fault if they violate it, and every certain zero from
// a factor that ignores zeros.
void drop_settled_factors(Context& context, LocalGraph& graph);

// The nodes that are in no listed factor on any rank.
struct FreeVariables {
  Id count = 0;
  Id first = 0;
  Id not_binary = 0;  // how many of them may take other values than 0 and 1
};

FreeVariables find_free_variables(const Context& context, const LocalGraph& graph);  // collective

// Drops the nodes that are in no listed factor on any rank. The rest keep their order. Collective.
void drop_unused_nodes(const Context& context, LocalGraph& graph);

}  // namespace triweight
