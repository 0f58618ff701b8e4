#pragma once

#include <cstdint>
#include <string_view>

#include "partition/mpi/communicator.hpp"

namespace triweight {

// For a whole program: large arrays bypass the heap, where their holes would add a fifth to the peak of a packing.
void keep_heap_compact();

double peak_memory_bytes();

// Refuses what would not fit, spread evenly over the ranks, in their hosts' memory. Collective.
void require_memory(const Communicator& ranks, double bytes, std::string_view what);

// The processor's own prefetching loses track of streams that are read in bursts.
inline void prefetch_after(const void* place) {
  constexpr std::uintptr_t kBytesAhead = 3072;
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(place) + kBytesAhead));
}

}  // namespace triweight
