#pragma once

#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// An SVG, on the root. Circles show their contacts and rattlers, spheres are seen from a corner, and higher dimensions
// are cut through the middle. Of very many balls it shows a detail, beside a map of the density. Collective.
std::string draw(const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
