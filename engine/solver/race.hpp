#pragma once

#include "engine/solver/run.hpp"

namespace triweight {

// Groups of ranks run with different seeds and settings, and meet every few iterations. The winner is the group that
// decides the problem in the fewest iterations, so the result depends on the number of groups but not on their speed.
// With fewer ranks than groups, a rank takes several in turn.
RunResult race(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
               std::optional<Snapshot> saved);

}  // namespace triweight
