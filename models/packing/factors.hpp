#pragma once

#include <memory>

#include "engine/problem/factor_graph.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Starts from the balls' centres. Each is larger than its own radius by `padding`. Equal radii become a parameter of
// the factors, which is cheaper, unless they are to swell. Collective if any are pinned.
FactorGraph state_factors(const std::shared_ptr<const Balls>& balls, double padding, bool will_swell,
                          const Communicator& ranks);

}  // namespace triweight::packing
