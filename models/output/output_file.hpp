#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "engine/store/files/partial_file.hpp"

namespace triweight {

// Where an answer goes: standard output for "-", a device or pipe in place, or else a partial file that replaces
// the target on commit(). Errors in writing wait for commit(), so that a writer can keep in step with other ranks.
class OutputFile {
 public:
  explicit OutputFile(std::string path);  // throws now if the path cannot be written, and leaves nothing behind
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view text);
  bool is_broken() const { return !error_.empty(); }
  void commit();  // if nothing was written, the target stays as it is

  // Returns the path of the partial file and its length so far, so that other ranks can write to it too. The path is
  // empty if there is no partial file.
  std::pair<std::string, std::uint64_t> open_to_others();
  void skip(std::uint64_t bytes);  // moves past bytes that other ranks have written

 private:
  template <class Work>
  void note_failure_of(Work work);
  const Descriptor& descriptor();  // opens the file when it is first needed
  [[noreturn]] void fail(std::string_view reason) const;

  std::string path_;
  std::filesystem::path target_;  // with links resolved; empty if written in place
  std::optional<PartialFile> partial_;
  Descriptor in_place_;
  std::string error_;
};

}  // namespace triweight
