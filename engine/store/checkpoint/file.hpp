// Snapshots as HDF5 files: a table is a dataset, and a value is an attribute of its group. See docs/checkpoints.md.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "engine/base/snapshot.hpp"
#include "engine/store/files/file_lock.hpp"

namespace triweight {

inline constexpr std::string_view kCheckpointFormat = "triweight checkpoint";
inline constexpr std::uint64_t kCheckpointVersion = 7;  // the newest that can be read

// The oldest format that can hold the snapshot, so that older releases read whatever they can go on with.
std::uint64_t format_version_for(const Snapshot& snapshot);

// Whether it is an HDF5 file, or is named like one.
bool looks_like_checkpoint(const std::string& path);

// The rest are collective, and throw the same error on every rank.

// Makes this run the checkpoint's only writer, for as long as the lock lives, and removes what killed runs have left.
// One such file may be the one that the run is to read, its `source`, and that stays. The lock is on the root alone.
std::unique_ptr<FileLock> claim_checkpoint(const std::string& path, const std::string& source,
                                           const FileLock::Notice& on_wait, const Communicator& ranks);

// Whatever happens, `path` holds either what it held before or the whole new checkpoint. Returns its size in bytes.
std::uint64_t write_checkpoint(const std::string& path, Snapshot snapshot, const Communicator& ranks,
                               FileLock* lock = nullptr);

// Only looks at whether it is an HDF5 file.
void require_readable_checkpoint(const std::string& path, const Communicator& ranks);

// Reads and checks every byte. A run may be writing the file meanwhile. The large tables of the state are not held in
// memory, but read again when they are used, so the file stays open while they live.
Snapshot read_checkpoint(const std::string& path, const Communicator& ranks);

}  // namespace triweight
