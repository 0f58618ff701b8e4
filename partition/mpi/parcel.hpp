// Numbers and strings in one run of bytes, for sending between the ranks of one job.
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

inline void put_number(std::vector<char>& parcel, std::uint64_t number) {
  for (const char byte : std::bit_cast<std::array<char, sizeof number>>(number)) parcel.push_back(byte);
}

inline std::uint64_t take_number(std::span<const char>& parcel) {
  std::uint64_t number = 0;
  std::memcpy(&number, parcel.data(), sizeof number);
  parcel = parcel.subspan(sizeof number);
  return number;
}

inline void put_text(std::vector<char>& parcel, std::string_view text) {
  put_number(parcel, text.size());
  parcel.insert(parcel.end(), text.begin(), text.end());
}

inline std::string take_text(std::span<const char>& parcel) {
  const std::uint64_t length = take_number(parcel);
  const auto text = parcel.first(length);
  parcel = parcel.subspan(length);
  return {text.begin(), text.end()};
}

}  // namespace triweight
