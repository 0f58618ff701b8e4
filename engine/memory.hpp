#pragma once

#include <string_view>

#include "partition/communicator.hpp"

namespace triweight {

// For a whole program: large arrays bypass the heap, where their holes would add a fifth to the peak of a packing.
void keep_heap_compact();

double peak_memory_bytes();

// Refuses a job whose `bytes`, shared evenly, would not fit a rank's host even if the rank had it alone. Collective.
void require_memory(const Communicator& ranks, double bytes, std::string_view what);

}  // namespace triweight
