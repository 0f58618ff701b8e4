// Snapshots as HDF5 files: a table is a dataset, and a value is an attribute of its group. See docs/checkpoints.md.
#pragma once

#include <cstdint>
#include <string>

#include "engine/base/snapshot.hpp"

namespace triweight {

inline constexpr std::string_view kCheckpointFormat = "triweight checkpoint";
inline constexpr std::uint64_t kCheckpointVersion = 2;

// Whether it begins as HDF5 files do.
bool looks_like_checkpoint(const std::string& path);

// The rest are collective, and throw the same error on every rank.

void require_writable_checkpoint(const std::string& path, const Communicator& ranks);

// Whatever happens, `path` holds either what it held before or the whole new checkpoint. Returns its size in bytes.
std::uint64_t write_checkpoint(const std::string& path, const Snapshot& snapshot, const Communicator& ranks);

// Reads and checks every byte.
Snapshot read_checkpoint(const std::string& path, const Communicator& ranks);

}  // namespace triweight
