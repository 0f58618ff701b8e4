#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>

namespace triweight {

// The memory that the processes of a control group may use together. Schedulers and containers set such limits.
struct MemoryLimit {
  double bytes = HUGE_VAL;
  std::uint64_t group = 0;  // the same for all processes of a host that share this limit
};

// The tightest limit on this process's control group and those above it. Both versions of cgroups are read.
MemoryLimit cgroup_memory_limit(const std::filesystem::path& root = "/");

double physical_memory_bytes();

}  // namespace triweight
