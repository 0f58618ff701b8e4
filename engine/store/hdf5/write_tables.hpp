// Snapshots as HDF5 files, of which each rank writes its own rows. A table is a dataset, and a value is an attribute of
// its group. The functions are collective, and their errors do not name the file.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "engine/base/snapshot.hpp"

namespace triweight::hdf5 {

// Throws unless all ranks could write the file. The root calls `first` before it puts anything in the folder.
void require_writable(const std::string& path, const Communicator& ranks, const std::function<void()>& first = {});

// Whatever happens, `path` holds either what it held before or the whole new file. Returns its size in bytes. The root
// calls `before_commit` once the file is complete.
std::uint64_t write_tables(const std::string& path, const Snapshot& snapshot, const Communicator& ranks,
                           bool with_checksums = false, const std::function<void()>& before_commit = {});

// Runs `work`, and says which file an error is about, and `what` it was to hold. Bad usage needs no more words.
template <class Work>
auto naming_the_file(const std::string& path, std::string_view what, Work work) {
  try {
    return work();
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::invalid) throw invalid("{}: {}", path, error.what());
    throw failure("{}: cannot write {}: {}", path, what, error.what());
  }
}

}  // namespace triweight::hdf5
