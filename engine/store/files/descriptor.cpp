#include "engine/store/files/descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "partition/base/error.hpp"

namespace triweight {
namespace {

Error system_failure() { return failure("{}", std::strerror(errno)); }

template <class Write>
void write_all(std::string_view bytes, Write write_from) {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t written = write_from(done);
    if (written < 0 && errno != EINTR) throw system_failure();
    if (written > 0) done += written;
  }
}

}  // namespace

Descriptor::Descriptor(const std::string& path, int flags) : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (number_ < 0) throw system_failure();
}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (is_open()) close(number_);
}

void Descriptor::write(std::string_view bytes) const {
  write_all(bytes, [&](std::size_t done) { return ::write(number_, &bytes[done], bytes.size() - done); });
}

void Descriptor::write_at(std::uint64_t offset, std::string_view bytes) const {
  write_all(bytes, [&](std::size_t done) {
    return pwrite(number_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
  });
}

void Descriptor::lock_range(std::uint64_t offset, std::uint64_t bytes) const {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = static_cast<off_t>(offset);
  range.l_len = static_cast<off_t>(bytes);
  if (bytes > 0) fcntl(number_, F_OFD_SETLK, &range);  // a length of zero would mean the rest of the file
}

void Descriptor::reserve(std::uint64_t bytes) const {
  while (fallocate(number_, 0, 0, static_cast<off_t>(bytes)) != 0 && errno != EOPNOTSUPP && errno != ENOSYS) {
    if (errno != EINTR) throw system_failure();
  }
}

void Descriptor::start_flushing() const { sync_file_range(number_, 0, 0, SYNC_FILE_RANGE_WRITE); }

void Descriptor::sync() const {
  if (fsync(number_) != 0 && errno != EINVAL) throw system_failure();
}

}  // namespace triweight
