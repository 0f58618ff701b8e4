// The largest radius as an objective for the solver: the centres that allow the largest factor on all radii, the
// *scale*.
//
// The search is monotonic basin hopping, in *rounds* of *trials*. A round squeezes the balls to a target a little above
// the best scale so far. It tries a number of starts, and then moves balls in the one of least energy and keeps each
// improvement, until too many trials have failed. An arrangement that looks better than the best is *released*: its
// target is lowered until the overlaps vanish. Linear programs then *polish* it.
//
// relaxation.hpp has the step policy, and stages.hpp the stages. Every rank holds all the balls.
#pragma once

#include <optional>

#include "engine/problem/options.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// States the problem, and sets the objective and its extension in `options`. With `has_start`, the balls' own centres
// are the first best. `describe` words a factor on their radii for the progress line. Collective.
FactorGraph compile_largest(const Balls& balls, bool has_start, std::function<std::string(double scale)> describe,
                            RunOptions& options, const Communicator& ranks);

// Checkpoint format 2 holds this search in a form that the solver cannot restore. If `saved` is such a one, it is moved
// into the extension that compile_largest has set, which then begins where it left off. Collective.
void upgrade_largest(std::optional<Snapshot>& saved, RunOptions& options, const Communicator& ranks);

}  // namespace triweight::packing
