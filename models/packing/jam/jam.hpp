// A jammed random packing as an objective for the solver. annealing.hpp has the method. No rank holds more than its
// share of the balls.
#pragma once

#include "engine/problem/options.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// States the problem, and sets the objective and its extension in `options`. Collective.
FactorGraph compile_jam(const Balls& balls, RunOptions& options, const Communicator& ranks);

}  // namespace triweight::packing
