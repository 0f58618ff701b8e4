#pragma once

#include "engine/solver/run.hpp"

namespace triweight {

// Each group has a Solver with its own seed and settings, and they meet every few iterations. The winner is the group
// that decides the problem in the fewest iterations, or else the one with the best score. So the result depends on the
// number of groups but not on their speed. With fewer ranks than groups, a rank takes several in turn.
RunResult race(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
               std::optional<Snapshot> saved);

}  // namespace triweight
