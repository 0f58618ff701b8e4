// Small tools for users' text. None depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "partition/base/quote.hpp"

namespace triweight {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

bool has_extension(std::string_view path, std::string_view extension);  // ignores the path's case

// The non-empty pieces between any of the separators.
std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t");

// The whole text as a number, or nothing. A real number is finite.
std::optional<std::int64_t> parse_integer(std::string_view text);
std::optional<double> parse_real(std::string_view text);

}  // namespace triweight
