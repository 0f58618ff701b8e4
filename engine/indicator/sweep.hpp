#pragma once

#include <memory>

#include "engine/sweep/sweep.hpp"

namespace triweight {

// Null unless the graph suits it. It may drop the nodes that no factor uses. Collective.
std::unique_ptr<Sweep> try_indicator_sweep(Context& context, LocalGraph& graph, Disagreements& u);

}  // namespace triweight
