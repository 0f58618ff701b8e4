#pragma once

#include <memory>

#include "engine/iteration/iteration.hpp"

namespace triweight {

// For any graph: all three weights, vector variables and near pairs, in double precision.
std::unique_ptr<Iteration> make_general_iteration(Context& context, const Layout& layout, LocalGraph graph,
                                                  Disagreements& u);

}  // namespace triweight
