// Starting centres for the search, for balls whose radii are multiplied by `scale`.
#pragma once

#include <vector>

#include "engine/base/random.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

std::vector<double> random_start(const Balls& all, double scale, RandomStream& random);

// Whether the balls are nearly equal, in a dimension whose good lattices are known here.
bool suits_lattices(const Balls& all);

// A hexagonal or close-packed lattice: stretched to fit a box with whole rows, or cut out of an unstrained one. Sites
// are dropped or doubled to match the count.
std::vector<double> lattice_start(const Balls& all, double scale, RandomStream& random);

}  // namespace triweight::packing
