// Outputs that are HDF5 files if they are so named. All functions are collective.
#pragma once

#include <string>

#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"

namespace triweight {

// In the encoding that the name asks for. The problem must be whole.
void write_problem_file(const std::string& path, const FactorGraph& problem, const RunOptions& options,
                        const Communicator& ranks);

// Throws now if write_hdf5_answer would fail for want of a place to write.
void require_place_for_hdf5_answer(const std::string& path, const Communicator& ranks);

void write_hdf5_answer(const std::string& path, Snapshot tables, bool is_solved, const Communicator& ranks);

}  // namespace triweight
