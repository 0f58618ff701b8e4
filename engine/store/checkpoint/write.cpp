#include <algorithm>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/files/names.hpp"
#include "engine/store/files/partial_file.hpp"
#include "engine/store/hdf5/write_tables.hpp"

namespace triweight {

std::uint64_t format_version_for(const Snapshot& snapshot) {
  const auto is_of_format_4 = [](const auto& table) {
    return table.first.find("state/primal_dual/") != std::string::npos ||
           table.first.find("state/factor_states/") != std::string::npos;
  };
  const auto is_of_format_6 = [](const auto& table) {
    return table.first.find("state/sum_product/") != std::string::npos;
  };
  const auto is_of_format_7 = [](const auto& value) { return value.first.ends_with("state/pace/opening"); };
  if (std::ranges::any_of(snapshot.values, is_of_format_7)) return 7;
  if (std::ranges::any_of(snapshot.tables, is_of_format_6)) return 6;
  const auto asks_for_5 = [](const auto& value) { return value.first.ends_with(kNeedsFormat5); };
  if (std::ranges::any_of(snapshot.values, asks_for_5)) return 5;
  return std::ranges::any_of(snapshot.tables, is_of_format_4) ? 4 : snapshot.has("state/objective") ? 3 : 2;
}

std::unique_ptr<FileLock> claim_checkpoint(const std::string& path, const std::string& source,
                                           const FileLock::Notice& on_wait, const Communicator& ranks) {
  std::unique_ptr<FileLock> lock;
  hdf5::naming_the_file(path, "the checkpoint", [&] {
    hdf5::require_writable(path, ranks, [&] {
      lock = std::make_unique<FileLock>(resolved(path), on_wait);
      remove_stale_partial_files(resolved(path), /*has_lock=*/true, source);
    });
  });
  return lock;
}

std::uint64_t write_checkpoint(const std::string& path, Snapshot snapshot, const Communicator& ranks, FileLock* lock) {
  snapshot.values["format_version"] = format_version_for(snapshot);
  snapshot.values["format"] = std::string(kCheckpointFormat);
  return hdf5::naming_the_file(path, "the checkpoint", [&] {
    return hdf5::write_tables(path, snapshot, ranks, /*with_checksums=*/true, [&] {
      if (lock != nullptr) lock->require_held();
    });
  });
}

}  // namespace triweight
