#pragma once

#include <memory>

#include "engine/iteration/iteration.hpp"

namespace triweight {

// For the methods that work on sets. The graph has all its nodes.
std::unique_ptr<Iteration> make_projection_iteration(Context& context, const Layout& layout, LocalGraph graph);

}  // namespace triweight
