#include "engine/base/memory.hpp"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

namespace triweight {

void keep_heap_compact() {
  constexpr int kLeastMappedBytes = 3 << 19;    // blocks from this size up get their own mapping
  constexpr int kMostIdleHeapBytes = 16 << 20;  // more free space at the top of the heap goes back to the system
  mallopt(M_MMAP_THRESHOLD, kLeastMappedBytes);
  mallopt(M_TRIM_THRESHOLD, kMostIdleHeapBytes);
}

double peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024;
}

void require_memory(const Communicator& ranks, double bytes, std::string_view what) {
  const double host = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(getpagesize());
  const double room = ranks.min(host / ranks.ranks_on_host());
  if (const double share = bytes / ranks.size(); share > room) {
    throw invalid(
        "{} would need about {:.1f} GB a rank, and a host has {:.1f} GB for each; use more ranks, "
        "and fewer on each host",
        what, share / 1e9, room / 1e9);
  }
}

}  // namespace triweight
