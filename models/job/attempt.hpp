#pragma once

#include <optional>

#include "models/job/instance.hpp"
#include "models/job/record.hpp"

namespace triweight {

// Compiles, solves (from `saved`, if given), decodes and verifies one instance. Collective.
Record attempt(Instance& instance, RunOptions options, const Communicator& ranks, std::optional<Snapshot> saved);

}  // namespace triweight
