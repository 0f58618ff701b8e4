#include "engine/store/files/partial_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <fstream>

#include "engine/store/files/names.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPartial = ".partial";

// A killed process keeps its id until its parent has waited for it, but has no command line any more.
bool has_ended(pid_t process) {
  if (kill(process, 0) != 0 && errno == ESRCH) return true;
  std::ifstream command_line(fmt::format("/proc/{}/cmdline", process));
  return command_line.is_open() && command_line.peek() == EOF;
}

bool is_eight_hex_digits(std::string_view word) {
  return word.size() == 8 && word.find_first_not_of("0123456789abcdef") == word.npos;
}

bool is_stale(const fs::path& file, std::string_view tag, bool has_lock) {
  const std::vector<std::string_view> parts = split_words(tag, "-");
  // Any other name is the user's own.
  if (parts.size() != 3 || !is_eight_hex_digits(parts[0]) || !is_eight_hex_digits(parts[2])) return false;
  const auto process = parse_integer(parts[1]);
  if (!process) return false;
  if (has_lock) return true;
  if (parts[0] == kernel_tag()) return has_ended(static_cast<pid_t>(*process));
  std::error_code error;
  return fs::last_write_time(file, error) < fs::file_time_type::clock::now() - std::chrono::days(1) && !error;
}

}  // namespace

PartialFile::PartialFile(fs::path target)
    : target_(std::move(target)),
      path_(beside(target_, fmt::format("{}-{}", kPartial, unique_tag()))),
      descriptor_(path_, O_WRONLY | O_CREAT | O_EXCL) {
  struct stat old {};
  if (stat(target_.c_str(), &old) == 0) fchmod(descriptor_.number(), (old.st_mode & 0777) | S_IRUSR | S_IWUSR);
  // Other hosts may write parts of the file. Any range will do to keep this host from writing back whole pages.
  constexpr std::uint64_t kBeyondAnyFile = std::uint64_t{1} << 62;
  descriptor_.lock_range(kBeyondAnyFile, 1);
}

PartialFile::~PartialFile() {
  descriptor_ = Descriptor();
  if (!path_.empty()) unlink(path_.c_str());
}

void PartialFile::commit() {
  descriptor_.sync();
  if (rename(path_.c_str(), target_.c_str()) != 0) throw failure("{}", std::strerror(errno));
  path_.clear();
  const Descriptor folder(open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder.is_open()) folder.sync();  // a folder may be writable and not readable
}

void remove_stale_partial_files(const fs::path& target, bool has_lock, const fs::path& spared) {
  const auto remove = [&](const fs::path& file) {
    if (std::error_code ignored; !fs::equivalent(file, spared, ignored)) unlink(file.c_str());
  };
  const fs::path untagged = beside(target, kPartial);
  if (has_lock) remove(untagged);  // the name that release 0.2.0 gave to every partial checkpoint
  const std::string prefix = untagged.filename().string() + '-';
  std::error_code error;
  for (fs::directory_iterator file(target.parent_path(), error); !error && file != fs::end(file);
       file.increment(error)) {
    const std::string name = file->path().filename();
    if (name.starts_with(prefix) && is_stale(file->path(), std::string_view(name).substr(prefix.size()), has_lock))
      remove(file->path());
  }
}

}  // namespace triweight
