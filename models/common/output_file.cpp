#include "models/common/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <optional>
#include <utility>

namespace triweight {

namespace fs = std::filesystem;

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") return;
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) fail(EISDIR);
  if (fs::exists(status) && access(path_.c_str(), W_OK) != 0) fail(errno);
  // /dev/stdout may lead to a regular file, which the shell holds open.
  if (fs::is_other(status) || path_.starts_with("/dev/std") || path_.starts_with("/dev/fd/")) return;
  target_ = fs::exists(status) ? fs::canonical(path_).string() : path_;
  open_for_writing();
  discard();
  if (error_ != 0) fail(error_);
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::fail(int error) const {
  throw failure("{}: cannot write: {}", path_ == "-" ? "standard output" : path_, std::strerror(error));
}

void OutputFile::open_for_writing() {
  if (target_.empty()) {
    descriptor_ = path_ == "-" ? dup(STDOUT_FILENO) : open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    temporary_ =
        fs::path(target_).replace_filename(fmt::format(".triweight-{}-{}", getpid(), static_cast<void*>(this)));
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    struct stat old {};
    if (descriptor_ >= 0 && stat(target_.c_str(), &old) == 0) fchmod(descriptor_, old.st_mode & 0777);
  }
  if (descriptor_ >= 0) return;
  error_ = errno;
  temporary_.clear();
}

void OutputFile::discard() {
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
  if (!temporary_.empty()) unlink(std::exchange(temporary_, {}).c_str());
}

void OutputFile::write(std::string_view text) {
  if (descriptor_ < 0 && error_ == 0 && !text.empty()) open_for_writing();
  while (!text.empty() && error_ == 0) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(written);
    } else if (errno != EINTR) {
      error_ = errno;
    }
  }
}

void OutputFile::commit() {
  if (error_ == 0 && !temporary_.empty()) {
    if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), target_.c_str()) != 0) {
      error_ = errno;
    } else {
      temporary_.clear();
    }
  }
  discard();
  if (error_ != 0) fail(error_);
}

void write_in_rank_order(const Communicator& ranks, std::string_view part, OutputFile* file) {
  constexpr std::size_t kPiece = 1 << 22;
  if (!ranks.is_root()) {
    for (std::size_t at = 0; at < part.size(); at += kPiece) ranks.send(0, part.substr(at, kPiece));
    ranks.send(0, "");
    return;
  }
  file->write(part);
  for (int from = 1; from < ranks.size(); ++from) {
    for (std::string piece = ranks.receive(from); !piece.empty(); piece = ranks.receive(from)) file->write(piece);
  }
}

void write_file(const std::string& path, std::string_view part, const Communicator& ranks) {
  std::optional<OutputFile> file;
  ranks.together([&] {
    if (ranks.is_root()) file.emplace(path);
  });
  write_in_rank_order(ranks, part, file ? &*file : nullptr);
  ranks.together([&] {
    if (file) file->commit();
  });
}

}  // namespace triweight
