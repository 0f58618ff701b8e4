#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <string>
#include <string_view>

namespace triweight {

// The length in bytes of the text's first character, or zero if that is not valid UTF-8.
inline std::size_t utf8_size(std::string_view text) {
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(text[at]); };
  const auto size = static_cast<std::size_t>(std::countl_one(byte(0)));
  if (size == 0) return 1;
  if (byte(0) < 0xc2 || byte(0) > 0xf4 || size > text.size()) return 0;
  for (std::size_t at = 1; at < size; ++at) {
    if (byte(at) >> 6 != 2) return 0;
  }
  const unsigned start = byte(0) * 0x100U + byte(1);
  // UTF-8 forbids overlong forms, surrogates, and code points above U+10FFFF.
  const bool is_barred = (start > 0xe000 && start < 0xe0a0) || (start >= 0xeda0 && start < 0xee00) ||
                         (start > 0xf000 && start < 0xf090) || start >= 0xf490;
  return is_barred ? 0 : size;
}

// Escapes control characters and invalid UTF-8, so that the text is safe to print on a terminal.
inline std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::string_view letter = text.substr(0, std::max<std::size_t>(utf8_size(text), 1));
    const bool is_plain = letter.size() == 1 ? letter >= " " && letter <= "~" : letter >= "\u00a0";
    for (const char byte : letter)
      result += is_plain ? std::string(1, byte) : fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    text.remove_prefix(letter.size());
  }
  return result;
}

// Users' text in quotes for a message, cut short if long.
inline std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  return fmt::format("'{}{}'", printable(text.substr(0, kLongest)), text.size() > kLongest ? "..." : "");
}

}  // namespace triweight
