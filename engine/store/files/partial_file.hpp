#pragma once

#include <filesystem>

#include "engine/store/files/descriptor.hpp"

namespace triweight {

// A new file beside `target`, which replaces it on commit(), and otherwise goes with this object. Its name is never
// used twice: on NFS, a host may still know an old name as the file that has since become the target.
class PartialFile {
 public:
  explicit PartialFile(std::filesystem::path target);
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  ~PartialFile();

  const std::filesystem::path& path() const { return path_; }
  const Descriptor& descriptor() const { return descriptor_; }

  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;  // empty once committed
  Descriptor descriptor_;
};

// Removes the partial files that killed runs have left beside `target`. A caller that has locked the target removes
// them all. Otherwise a file goes if its process ran on this host and has ended, or if nothing wrote to it for a day.
void remove_stale_partial_files(const std::filesystem::path& target, bool has_lock,
                                const std::filesystem::path& spared = {});

}  // namespace triweight
