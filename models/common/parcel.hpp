#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace triweight {

// Strings travel between ranks one after another, each behind its length.
inline void put_text(std::vector<char>& parcel, std::string_view text) {
  const auto length = std::bit_cast<std::array<char, sizeof(std::uint64_t)>>(std::uint64_t{text.size()});
  parcel.insert(parcel.end(), length.begin(), length.end());
  parcel.insert(parcel.end(), text.begin(), text.end());
}

inline std::string take_text(std::span<const char>& parcel) {
  std::uint64_t length = 0;
  std::memcpy(&length, parcel.data(), sizeof length);
  const auto text = parcel.subspan(sizeof length, length);
  parcel = parcel.subspan(sizeof length + length);
  return {text.begin(), text.end()};
}

}  // namespace triweight
