// A variable for each centre, a box on each, and a pairwise intersection on every near pair.
#pragma once

#include <memory>

#include "models/common/instance.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// The balls' centres are the start.
std::unique_ptr<Instance> instance(Balls balls, const Communicator& ranks);

extern const Model kModel;

}  // namespace triweight::packing
