#pragma once

#include <memory>

#include "engine/problem/factor_graph.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Builds the factor graph, with the balls' centres as its start and `padding` added to every radius. Equal radii become
// a parameter of the factors, which is cheaper, unless `will_swell` says that they will change. Collective if any ball
// is pinned. With a `wall_padding`, this rank must hold all the balls.
FactorGraph state_factors(const std::shared_ptr<const Balls>& balls, double padding, bool will_swell,
                          const Communicator& ranks);

}  // namespace triweight::packing
