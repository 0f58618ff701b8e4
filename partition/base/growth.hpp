#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

namespace triweight {

inline constexpr std::size_t kHugePage = 1 << 21;

// A growing array reserves an extra 1 / kHeadroomDivisor of its size.
inline constexpr std::size_t kHeadroomDivisor = 4;

// Reserves room in a vector or a string that is about to get `size` elements. Touching fresh pages is slow, so it asks
// for huge ones wherever those elements fill them. The `headroom` costs no memory until it is used.
template <class Container>
Container& reserve_to_fill(Container& values, std::size_t size, std::size_t headroom = 0) {
  if (size <= values.capacity()) return values;
  Container larger;
  larger.reserve(size + headroom);
  const std::size_t bytes = size * sizeof(*larger.data());
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(larger.data()) % kHugePage;
  if (bytes >= skipped + kHugePage)
    madvise(reinterpret_cast<char*>(larger.data()) + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_HUGEPAGE);
  larger.insert(larger.end(), values.begin(), values.end());
  values.swap(larger);
  return values;
}

// For a large array whose size fluctuates. An exact fit would reallocate at each new maximum.
template <class Container>
Container& with_room(Container& values, std::size_t size) {
  return reserve_to_fill(values, size, size / kHeadroomDivisor);
}

}  // namespace triweight
