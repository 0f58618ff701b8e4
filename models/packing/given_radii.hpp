// A packing at given radii. The engine's margin schedule solves most. If that is stuck, it takes turns with the search
// for the largest radius, which brings lattice starts, swaps and moves into holes, and which stops at the given radii.
#pragma once

#include <memory>

#include "engine/problem/options.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Every rank holds all the balls during the search, so a larger packing does without it.
inline constexpr Id kMostBallsSearched = 50'000;

// The solver's tolerance that keeps every overlap within what is allowed.
double tolerance_for(const Balls& balls);

// States the problem, and sets the tolerance and the extension in `options`. Collective.
FactorGraph compile_given_radii(std::shared_ptr<const Balls> balls, RunOptions& options, const Communicator& ranks);

// A job of checkpoint format 1 began without the margin schedule, and goes on as it began.
void upgrade_given_radii(const Snapshot& saved, RunOptions& options);

}  // namespace triweight::packing
