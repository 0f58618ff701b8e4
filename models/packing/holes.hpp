#pragma once

#include <span>
#include <vector>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Of `count` random places where the walls leave about `radius`, one after another, the furthest from any ball first.
// Radii are times `scale`, and balls with no centre are left out. One rank holds all balls.
std::vector<double> rank_places(const Balls& all, std::span<const double> centres, double scale, double radius,
                                std::size_t count, std::uint64_t seed);

// Gives the balls that have no centre the largest holes, as they cannot push pinned ones aside to get there. It may
// leave some out. Collective.
void fill_holes(Balls& balls, std::uint64_t seed, const Communicator& ranks);

}  // namespace triweight::packing
