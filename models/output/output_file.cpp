#include "models/output/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "engine/store/files/names.hpp"
#include "partition/base/error.hpp"
#include "partition/mpi/launcher.hpp"

namespace triweight {

namespace fs = std::filesystem;

template <class Work>
void OutputFile::note_failure_of(Work work) {
  try {
    if (!is_broken()) work();
  } catch (const Error& error) {
    error_ = error.what();
  }
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") return;
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) fail(std::strerror(EISDIR));
  if (fs::exists(status) && access(path_.c_str(), W_OK) != 0) fail(std::strerror(errno));
  // Devices are written in place. So is /dev/stdout when it leads to a regular file, because the shell holds that file
  // open.
  if (fs::is_other(status) || path_.starts_with("/dev/std") || path_.starts_with("/dev/fd/")) return;
  target_ = resolved(path_);
  remove_stale_partial_files(target_, /*has_lock=*/false);
  note_failure_of([&] { const PartialFile probe(target_); });
  if (is_broken()) fail(error_);
}

void OutputFile::fail(std::string_view reason) const {
  throw failure("{}: cannot write: {}", path_ == "-" ? "standard output" : path_, reason);
}

const Descriptor& OutputFile::descriptor() {
  if (!target_.empty()) return (partial_ ? *partial_ : partial_.emplace(target_)).descriptor();
  if (!in_place_.is_open())
    in_place_ = path_ == "-" ? Descriptor(dup(STDOUT_FILENO)) : Descriptor(path_, O_WRONLY | O_APPEND);
  return in_place_;
}

void OutputFile::write(std::string_view text) {
  if (text.empty()) return;
  const auto write = [&] { note_failure_of([&] { descriptor().write(text); }); };
  path_ == "-" || path_ == "/dev/stdout" ? write_in_turn(STDOUT_FILENO, text.size(), write) : write();
}

void OutputFile::commit() {
  if (partial_) note_failure_of([&] { partial_->commit(); });
  partial_.reset();
  in_place_ = Descriptor();
  if (is_broken()) fail(error_);
}

std::pair<std::string, std::uint64_t> OutputFile::open_to_others() {
  note_failure_of([&] { descriptor(); });
  if (!partial_ || is_broken()) return {};
  return {partial_->path(), lseek(descriptor().number(), 0, SEEK_CUR)};
}

void OutputFile::skip(std::uint64_t bytes) { lseek(descriptor().number(), static_cast<off_t>(bytes), SEEK_CUR); }

}  // namespace triweight
