#include "partition/base/memory_limit.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <string>

namespace triweight {
namespace {

namespace fs = std::filesystem;

// A container may see only the lower part of its group's path, so folders that are missing are passed over.
void tighten(MemoryLimit& limit, const fs::path& mount, fs::path group, const char* file) {
  for (;; group = group.parent_path()) {
    std::uint64_t bytes = 0;
    struct stat folder {};
    if (std::ifstream(mount / group / file) >> bytes && static_cast<double>(bytes) <= limit.bytes &&
        stat((mount / group).c_str(), &folder) == 0) {
      limit = {static_cast<double>(bytes), folder.st_ino};
    }
    if (group.empty()) return;
  }
}

}  // namespace

MemoryLimit cgroup_memory_limit(const fs::path& root) {
  MemoryLimit limit;
  std::ifstream memberships(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(memberships, number, ':') && std::getline(memberships, controllers, ':') &&
         std::getline(memberships, group)) {
    const fs::path below_mount = fs::path(group).relative_path();
    if (controllers.empty()) tighten(limit, root / "sys/fs/cgroup", below_mount, "memory.max");
    if (controllers.find("memory") != std::string::npos)
      tighten(limit, root / "sys/fs/cgroup" / controllers, below_mount, "memory.limit_in_bytes");
  }
  return limit;
}

double physical_memory_bytes() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace triweight
