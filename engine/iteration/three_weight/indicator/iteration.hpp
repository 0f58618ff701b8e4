#pragma once

#include <memory>

#include "engine/iteration/three_weight/three_weight.hpp"

namespace triweight {

// Returns null unless every variable is an indicator, and every live factor can choose.
// It may drop the nodes that no factor uses. Collective.
std::unique_ptr<ThreeWeightIteration> try_indicator_iteration(Context& context, const Layout& layout,
                                                              LocalGraph& graph);

}  // namespace triweight
