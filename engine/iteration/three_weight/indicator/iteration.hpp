#pragma once

#include <memory>

#include "engine/iteration/iteration.hpp"

namespace triweight {

// Null unless the graph suits it. It may drop the nodes that no factor uses. Collective.
std::unique_ptr<Iteration> try_indicator_iteration(Context& context, LocalGraph& graph, Disagreements& u);

}  // namespace triweight
