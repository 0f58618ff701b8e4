// A variable for each centre, the container's wall on each, and a pairwise intersection on every near pair.
#pragma once

#include <memory>

#include "models/job/instance.hpp"
#include "models/packing/goal.hpp"

namespace triweight::packing {

// Every ball must have a centre.
std::unique_ptr<Instance> instance(Balls balls, const Communicator& ranks, Goal goal = Goal::given_radii);

extern const Model kModel;

}  // namespace triweight::packing
