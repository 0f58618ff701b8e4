#pragma once

#include <memory>

#include "engine/sweep/sweep.hpp"

namespace triweight {

// For any graph: all three weights, vector variables and near pairs, in double precision.
std::unique_ptr<Sweep> make_general_sweep(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u);

}  // namespace triweight
