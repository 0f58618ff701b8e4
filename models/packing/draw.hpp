#pragma once

#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// This rank's part of an SVG. Above two dimensions it shows the cut through the middle of the box.
std::string svg_part(const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
