#pragma once

#include <memory>

#include "engine/graph/local_graph.hpp"
#include "engine/iteration/iteration.hpp"

namespace triweight {

// Douglas-Rachford, alternating projections and their kin. The graph must still have all its nodes.
std::unique_ptr<Iteration> make_projection_iteration(Context& context, const Layout& layout, LocalGraph graph);

}  // namespace triweight
