#pragma once

#include <string_view>

#include "partition/communicator.hpp"

namespace triweight {

// Hands the holes in the heap back to the system.
void release_free_memory();

double peak_memory_bytes();

// Refuses a job whose `bytes`, shared evenly, would not fit a rank's host even if the rank had it alone. Collective.
void require_memory(const Communicator& ranks, double bytes, std::string_view what);

}  // namespace triweight
