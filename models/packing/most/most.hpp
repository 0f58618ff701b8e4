// The most balls that fit, as an objective for the solver. Its iteration is a series of *attempts*, each a packing at
// given radii with a budget of iterations. An attempt starts from the best packing so far, with a *stride* of more
// balls. After a failure the stride is halved, and once that is one ball, the budget grows.
//
// The problem has a variable for as many balls as the volume could hold. Those that are not in use lie outside.
#pragma once

#include "engine/problem/options.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// `one` is a single ball. States the problem, and sets the objective and its extension in `options`. Collective.
FactorGraph compile_most(const Balls& one, RunOptions& options, const Communicator& ranks);

// The balls of the solver's answer. Collective.
Balls decode_most(const Balls& one, const Share& centres, const Communicator& ranks);

}  // namespace triweight::packing
