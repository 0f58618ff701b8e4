#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "partition/base/error.hpp"

namespace triweight {

using Id = std::uint64_t;     // names a thing on every rank
using Index = std::uint32_t;  // a position in one rank's arrays

inline constexpr Index kAbsent = std::numeric_limits<Index>::max();

// Vector gathers take signed 32-bit indices, which bounds what one rank can hold.
inline Index to_index(std::size_t size) {
  if (size > static_cast<std::size_t>(std::numeric_limits<std::int32_t>::max())) {
    throw invalid("one rank would hold {} items, and its limit is 2^31; use more ranks", size);
  }
  return static_cast<Index>(size);
}

}  // namespace triweight
