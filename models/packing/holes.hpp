#pragma once

#include <span>
#include <vector>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Draws `count` random places about `radius` or more from the walls, and returns their coordinates with the place
// furthest from any ball first. Radii are multiplied by `scale`, and balls with no centre are ignored. The calling rank
// must hold all the balls.
std::vector<double> rank_places(const Balls& all, std::span<const double> centres, double scale, double radius,
                                std::size_t count, std::uint64_t seed);

// Puts the balls that have no centre into the largest holes, because they could not push pinned balls aside to get
// there. Some balls may stay without a centre. Collective.
void fill_holes(Balls& balls, std::uint64_t seed, const Communicator& ranks);

}  // namespace triweight::packing
