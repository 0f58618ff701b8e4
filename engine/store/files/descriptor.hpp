#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace triweight {

// An open file. A call that fails throws an Error whose text is only the system's reason.
class Descriptor {
 public:
  Descriptor(const std::string& path, int flags);
  explicit Descriptor(int number = -1) : number_(number) {}  // takes it over
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }

  void write(std::string_view bytes) const;
  void write_at(std::uint64_t offset, std::string_view bytes) const;

  // Call this before writing a range of a file that other hosts write too. Without a lock, NFS may write back the whole
  // of a page that two hosts share, and so undo the other's bytes. A lock that only this host knows of prevents that,
  // and the file systems that have no locks at all do not need one.
  void lock_range(std::uint64_t offset, std::uint64_t bytes) const;

  void reserve(std::uint64_t bytes) const;  // where the file system can; others are left to fail later
  void start_flushing() const;              // has the disk start on what has been written so far
  void sync() const;

 private:
  int number_;
};

}  // namespace triweight
