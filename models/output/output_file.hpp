#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace triweight {

// Where an answer goes: standard output for "-", a device or pipe in place, or else a temporary file that replaces
// the target on commit(). Errors in writing wait for commit(), so that a writer can keep in step with other ranks.
class OutputFile {
 public:
  explicit OutputFile(std::string path);  // throws now if the path cannot be written, and leaves nothing behind
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  bool is_broken() const { return error_ != 0; }
  void commit();  // if nothing was written, the target stays as it is

  // Returns the path of the temporary file and its length so far, so that other ranks can write to it too. The path is
  // empty if there is no temporary file.
  std::pair<std::string, std::uint64_t> open_to_others();
  void skip(std::uint64_t bytes);  // moves past bytes that other ranks have written

 private:
  void open_for_writing();
  void discard();
  [[noreturn]] void fail(int error) const;

  std::string path_;
  std::string target_;  // with links resolved; empty if written in place
  std::string temporary_;
  int descriptor_ = -1;
  int error_ = 0;
};

}  // namespace triweight
