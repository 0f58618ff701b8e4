#pragma once

#include <optional>

#include "engine/solver/run.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Looks for the centres that allow the largest factor on all radii, until a limit. Each group follows a chain of its
// own, and every rank holds all balls. The result has one share: this rank's centres. Collective.
RunResult find_largest(const Balls& balls, bool has_start, const RunOptions& options, const Communicator& ranks,
                       std::optional<Snapshot> saved);

}  // namespace triweight::packing
