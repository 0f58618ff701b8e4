// Files of which each rank has a part. Both functions are collective.
#pragma once

#include <string>
#include <string_view>

#include "models/output/output_file.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Appends every rank's part, in rank order, to the root's file; `file` is null on other ranks. Ranks write a large
// file side by side if they all see it, and otherwise through the root.
void write_in_rank_order(const Communicator& ranks, std::string_view part, OutputFile* file);

// Opens the file, writes every rank's part as above, and commits the file.
void write_file(const std::string& path, std::string_view part, const Communicator& ranks);

}  // namespace triweight
