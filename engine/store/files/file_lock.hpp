// Keeps a file to one writer, on file systems with locks, without them, and with locks that only one host sees.
//
// The holder keeps a lock file, takes the kernel's lock on it, and writes its name there. The kernel's lock settles
// matters between processes of one host. For other hosts, the holder also rewrites a counter in the file every few
// seconds. A newcomer watches that *heartbeat*, and takes the lock over if it has stopped. No clocks are compared.
#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "engine/store/files/descriptor.hpp"

namespace triweight {

class FileLock {
 public:
  static constexpr std::chrono::milliseconds kHeartbeat{5000};
  static constexpr int kMissedBeats = 4;  // after these, the holder counts as dead

  using Notice = std::function<void(const std::string& sentence)>;

  // If another run holds the lock, this throws an Error of the kind `invalid` that names that run. `on_wait` is told
  // before a wait for a heartbeat.
  FileLock(const std::filesystem::path& file, const Notice& on_wait, std::chrono::milliseconds heartbeat = kHeartbeat);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  // Throws if another run has taken the lock over, as it may while this one is suspended.
  void require_held();

 private:
  bool try_to_take(const Notice& on_wait);
  std::optional<std::string> await_change(const std::string& record, std::chrono::milliseconds patience) const;
  void write_record();
  bool is_held();

  std::filesystem::path path_;
  std::chrono::milliseconds heartbeat_;
  std::string identity_;  // the record without its counter
  Descriptor descriptor_;

  std::mutex mutex_;  // guards the descriptor and what follows, once the thread runs
  std::uint64_t beats_ = 0;
  std::chrono::steady_clock::time_point last_beat_;
  std::string usurper_;
  bool is_released_ = false;
  std::condition_variable on_release_;
  std::thread heart_;
};

}  // namespace triweight
