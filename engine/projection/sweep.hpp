#pragma once

#include <memory>

#include "engine/sweep/sweep.hpp"

namespace triweight {

// For the methods that work on sets. The graph has all its nodes.
std::unique_ptr<Sweep> make_projection_sweep(Context& context, const Layout& layout, LocalGraph graph);

}  // namespace triweight
