#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <type_traits>

#include "partition/base/growth.hpp"

namespace triweight {

// An array for a hot loop. It is not initialised, so room that is never used costs no memory. A large array asks for
// huge pages, so that scattered accesses miss the TLB less often.
template <class T>
class LargeArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  LargeArray() = default;

  explicit LargeArray(std::size_t size) {
    constexpr std::size_t kCacheLine = 64;
    const std::size_t alignment = size * sizeof(T) >= kHugePage / 2 ? kHugePage : kCacheLine;
    const std::size_t bytes = (size * sizeof(T) / alignment + 1) * alignment;
    data_.reset(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!data_) throw std::bad_alloc();
    if (alignment == kHugePage) bytes_in_pages_ = bytes;
    advise(MADV_HUGEPAGE);
  }

  // Gives a large array's memory back until it is next written. Each number then holds its old value, or zero.
  void forget() { advise(MADV_DONTNEED); }

  T* data() const { return data_.get(); }
  T& operator[](std::size_t i) const { return data_.get()[i]; }

 private:
  void advise(int advice) {
    if (data_ && bytes_in_pages_ > 0) madvise(data_.get(), bytes_in_pages_, advice);
  }

  struct Free {
    void operator()(T* data) const { std::free(data); }
  };

  std::unique_ptr<T, Free> data_;
  std::size_t bytes_in_pages_ = 0;  // zero for a small array, which shares its pages
};

}  // namespace triweight
