#pragma once

#include <string>

#include "models/packing/gaps.hpp"

namespace triweight::packing {

// Returns an SVG on the root. Circles show their contacts and rattlers, spheres are seen from a corner, and higher
// dimensions are cut through the middle. A very large packing is shown as a detail, for circles beside a map of the
// density. Collective.
std::string draw(const Balls& balls, const Communicator& ranks, double touching_share = kTouching);

}  // namespace triweight::packing
