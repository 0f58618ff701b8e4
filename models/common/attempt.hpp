#pragma once

#include <optional>

#include "models/common/instance.hpp"
#include "models/common/record.hpp"

namespace triweight {

// Compiles, solves (from `saved`, if given), decodes and verifies one instance. Collective.
Record attempt(Instance& instance, RunOptions options, const Communicator& ranks, std::optional<Snapshot> saved);

}  // namespace triweight
