#include "models/output/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include "partition/base/error.hpp"

namespace triweight {

namespace fs = std::filesystem;

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") return;
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) fail(EISDIR);
  if (fs::exists(status) && access(path_.c_str(), W_OK) != 0) fail(errno);
  // Devices are written in place. So is /dev/stdout when it leads to a regular file, because the shell holds that file
  // open.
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
    std::random_device chance;  // a process id would not be unique across hosts
    temporary_ = fs::path(target_).replace_filename(fmt::format(".triweight-{:x}-{:x}", chance(), chance()));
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

std::pair<std::string, std::uint64_t> OutputFile::open_to_others() {
  if (descriptor_ < 0 && error_ == 0) open_for_writing();
  if (temporary_.empty() || error_ != 0) return {};
  return {fs::absolute(temporary_), lseek(descriptor_, 0, SEEK_CUR)};
}

void OutputFile::skip(std::uint64_t bytes) { lseek(descriptor_, static_cast<off_t>(bytes), SEEK_CUR); }

}  // namespace triweight
