#pragma once

#include <functional>
#include <memory>

#include "models/job/instance.hpp"

namespace triweight {

// Readies a stored job to go on under the tolerance in `options`, or throws if a tolerance can mean nothing to it.
// `load` gives the job's problem. Collective.
void prepare_for_new_tolerance(const RunOptions& options, Snapshot& stored,
                               const std::function<std::unique_ptr<Instance>()>& load);

}  // namespace triweight
