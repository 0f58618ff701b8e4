#include "engine/store/files/file_lock.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "engine/store/files/names.hpp"
#include "partition/base/blocked_signals.hpp"
#include "partition/base/error.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

// A record has three lines: the holder in words, its unique tag, and the counter. Each has the same length, so that it
// replaces the last in one write and needs no more room on the disk.
constexpr std::size_t kRecordBytes = 256;
constexpr int kLooksPerBeat = 10;

std::string own_identity() {
  const char* const job = std::getenv("SLURM_JOB_ID");
  return fmt::format("process {} on {}{}\n{}\n", getpid(), host_name(),
                     job == nullptr ? "" : fmt::format(", in Slurm job {:.20}", job), unique_tag());
}

std::string holder_in(const std::string& record) {
  return record.empty() ? "one that has just started" : printable(record.substr(0, record.find('\n')));
}

bool is_from_this_kernel(const std::string& record) { return record.find('\n' + kernel_tag()) != std::string::npos; }

Error refusal(const std::string& record) {
  return invalid("another run is writing it ({}); let that one end, or name another file", holder_in(record));
}

// Opens the file anew, because that is when NFS asks the server for changes. Returns nothing if there is no such file.
std::optional<std::string> read_record(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  if (!file.is_open() && errno == ENOENT) return std::nullopt;
  std::string record(kRecordBytes, '\0');
  record.resize(std::max<ssize_t>(read(file.number(), record.data(), record.size()), 0));
  return record;
}

Descriptor open_lock_file(const std::filesystem::path& path, int flags) {
  Descriptor file(open(path.c_str(), flags | O_RDWR | O_NOFOLLOW | O_CLOEXEC, 0644));
  if (file.is_open() && (flags & O_CREAT) != 0)
    fchmod(file.number(), 0644);  // other users' runs must see the heartbeat
  return file;
}

void remove_lock_file(const std::filesystem::path& path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT) throw failure("{}: {}", path.string(), std::strerror(errno));
}

// NFS 3 keeps a dead host's locks until that host is back. Other file systems release them.
bool may_keep_dead_locks(const Descriptor& file) {
  struct statfs about {};
  return fstatfs(file.number(), &about) == 0 && about.f_type == NFS_SUPER_MAGIC;
}

bool is_still_at(const std::filesystem::path& path, const Descriptor& file) {
  struct stat named {};
  struct stat opened {};
  return stat(path.c_str(), &named) == 0 && fstat(file.number(), &opened) == 0 && named.st_ino == opened.st_ino;
}

enum class KernelLock { taken, busy, unavailable };

KernelLock try_kernel_lock(const Descriptor& file) {
  if (flock(file.number(), LOCK_EX | LOCK_NB) == 0) return KernelLock::taken;
  return errno == EWOULDBLOCK ? KernelLock::busy : KernelLock::unavailable;
}

}  // namespace

FileLock::FileLock(const std::filesystem::path& file, const Notice& on_wait, std::chrono::milliseconds heartbeat)
    : path_(beside(file, ".triweight-lock")), heartbeat_(heartbeat), identity_(own_identity()) {
  while (!try_to_take(on_wait)) {
  }
  const BlockedSignals blocked;
  heart_ = std::thread([this] {
    std::unique_lock lock(mutex_);
    while (!on_release_.wait_for(lock, heartbeat_, [this] { return is_released_; })) {
      if (is_held()) write_record();
    }
  });
}

FileLock::~FileLock() {
  {
    const std::scoped_lock lock(mutex_);
    is_released_ = true;
  }
  on_release_.notify_one();
  heart_.join();
  const std::optional<std::string> record = read_record(path_);
  if (record && (record->empty() ? is_still_at(path_, descriptor_) : record->starts_with(identity_)))
    unlink(path_.c_str());
}

// Returns false if the lock file has gone or been replaced, so that it must be opened again.
bool FileLock::try_to_take(const Notice& on_wait) {
  descriptor_ = open_lock_file(path_, O_CREAT | O_EXCL);
  const bool is_new = descriptor_.is_open();
  if (!is_new && errno != EEXIST) throw failure("{}", std::strerror(errno));
  if (!is_new) descriptor_ = open_lock_file(path_, 0);
  // Another user's lock file cannot be written, but it can be locked, watched and replaced.
  const bool is_writable = descriptor_.is_open() || errno != EACCES;
  if (!is_writable) descriptor_ = Descriptor(open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC));
  if (!descriptor_.is_open() && errno == ENOENT) return false;
  if (!descriptor_.is_open() && errno != EACCES) throw failure("{}: {}", path_.string(), std::strerror(errno));

  const KernelLock lock = try_kernel_lock(descriptor_);
  const std::optional<std::string> record = read_record(path_);
  if (!record || (descriptor_.is_open() && !is_still_at(path_, descriptor_))) return false;
  if (lock == KernelLock::busy && (record->empty() || is_from_this_kernel(*record))) throw refusal(*record);
  if (is_new || (lock == KernelLock::taken && is_from_this_kernel(*record))) {
    is_writable ? write_record() : remove_lock_file(path_);
    return is_writable;
  }

  // A file with no record is from a run that is starting, or was killed while it did. That takes less long to tell.
  const auto patience = record->empty() ? heartbeat_ / 2 : kMissedBeats * heartbeat_;
  if (on_wait && !record->empty()) {
    on_wait(fmt::format("it was locked by {}; waiting up to {:g} s to see whether that run is alive",
                        holder_in(*record), std::chrono::duration<double>(patience).count()));
  }
  const std::optional<std::string> later = await_change(*record, patience);
  if (!later) return false;
  if (later != record) throw refusal(*later);
  if (lock == KernelLock::busy && !may_keep_dead_locks(descriptor_)) throw refusal(*record);  // it is only suspended
  if (lock == KernelLock::busy || !is_writable) {
    remove_lock_file(path_);
    return false;
  }

  // Without shared locks, several runs may get this far together. The last to write wins.
  write_record();
  std::this_thread::sleep_for(heartbeat_ / kLooksPerBeat);
  const std::optional<std::string> last = read_record(path_);
  if (last && last != record && !last->starts_with(identity_)) throw refusal(*last);
  return last.has_value();
}

std::optional<std::string> FileLock::await_change(const std::string& record, std::chrono::milliseconds patience) const {
  for (const auto deadline = std::chrono::steady_clock::now() + patience;;) {
    const bool is_late = std::chrono::steady_clock::now() > deadline;
    if (std::optional<std::string> now = read_record(path_); now != record || is_late) return now;
    std::this_thread::sleep_for(heartbeat_ / kLooksPerBeat);
  }
}

// A full disk is no reason to refuse the run, which may have room again before its first checkpoint.
void FileLock::write_record() {
  last_beat_ = std::chrono::steady_clock::now();
  const std::string record = fmt::format("{:<{}}\n", fmt::format("{}{}", identity_, ++beats_), kRecordBytes - 1);
  if (pwrite(descriptor_.number(), record.data(), record.size(), 0) > 0) fdatasync(descriptor_.number());
}

// A lock file that has gone was tidied away by somebody, and is made again. But after a long silence, another run may
// have taken it over and ended, and what that run wrote must stay.
bool FileLock::is_held() {
  if (!usurper_.empty()) return false;
  const std::optional<std::string> record = read_record(path_);
  if (record) {
    if (!record->empty() && !record->starts_with(identity_)) usurper_ = holder_in(*record);
  } else if (std::chrono::steady_clock::now() - last_beat_ >= kMissedBeats * heartbeat_) {
    usurper_ = "one that has ended since";
  } else if (Descriptor again = open_lock_file(path_, O_CREAT | O_EXCL); again.is_open()) {
    descriptor_ = std::move(again);
    try_kernel_lock(descriptor_);
    write_record();
  } else if (errno == EEXIST) {
    usurper_ = holder_in("");
  }
  return usurper_.empty();
}

void FileLock::require_held() {
  const std::scoped_lock lock(mutex_);
  if (!is_held()) throw failure("another run has taken it over ({})", usurper_);
}

}  // namespace triweight
