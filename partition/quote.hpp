#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

namespace triweight {

// With nothing that a terminal would act on.
inline std::string printable(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    const bool is_plain = letter >= ' ' && letter <= '~';
    result += is_plain ? std::string(1, letter) : fmt::format("\\x{:02x}", static_cast<unsigned char>(letter));
  }
  return result;
}

// Users' text in quotes for a message, cut short if long.
inline std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  return fmt::format("'{}{}'", printable(text.substr(0, kLongest)), text.size() > kLongest ? "..." : "");
}

}  // namespace triweight
