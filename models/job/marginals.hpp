#pragma once

#include "engine/solver/run.hpp"
#include "models/job/record.hpp"

namespace triweight {

// Gives the record a CSV table with a row for each variable, on the root, and says whether it has converged.
// Collective.
void report_marginals(const FactorGraph& problem, const RunResult& result, const Communicator& ranks, Record& record);

}  // namespace triweight
