#pragma once

#include <memory>

#include "engine/solver/extension.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// For a packing at given radii: the margin schedule, and between its phases the search, until the scale 1 fits. Every
// rank must hold all the balls.
std::shared_ptr<const Extension> search_in_turns(std::shared_ptr<const Balls> all);

}  // namespace triweight::packing
