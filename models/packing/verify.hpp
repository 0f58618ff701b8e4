#pragma once

#include "models/packing/balls.hpp"

namespace triweight::packing {

// A packing is valid if no overlap exceeds this share of the smallest diameter.
inline constexpr double kAllowedOverlap = 1e-9;

// The greatest depth by which two balls overlap, or one crosses a wall; zero if there is none. It shares no code with
// the engine's search for near pairs. Collective.
double largest_overlap(const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
