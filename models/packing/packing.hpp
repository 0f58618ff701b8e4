// A variable for each centre, the container's wall on each, and a pairwise intersection on every near pair.
#pragma once

#include <memory>

#include "models/job/instance.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Whether the radii are given or are to be scaled up as far as they go, and then whether the centres are a start.
enum class Goal { given_radii, largest, largest_from_start };

// Every ball must have a centre.
std::unique_ptr<Instance> instance(Balls balls, const Communicator& ranks, Goal goal = Goal::given_radii);

extern const Model kModel;

}  // namespace triweight::packing
