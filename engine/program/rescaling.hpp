// Equilibration guesses the size of the answer from the constants, and one that is far from the others can mislead it.
// Units that are too small slow the iteration, and units that are too large hide its errors below the level of noise.
#pragma once

#include <optional>

#include "engine/program/program.hpp"

namespace triweight::program {

// New units that suit the point, if its values are far from 1 and the program has constants of their size. Small values
// count only if the point has converged, since any start may be near zero. Collective.
std::optional<Scale> better_scale(const Program& program, const Point& point, bool has_converged,
                                  const Communicator& ranks);

}  // namespace triweight::program
