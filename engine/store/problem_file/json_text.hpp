#pragma once

#include <cstddef>
#include <string>

namespace triweight {

// These hold for the text encoding too.
inline constexpr int kDeepestNesting = 16;                 // keeps a malformed file from overflowing the stack
inline constexpr std::size_t kLongestParserMessage = 200;  // a parser's message may quote any amount of the input

// Readies a file's JSON for Protobuf, by quoting Python's Infinity, -Infinity and NaN. Throws, with the line and the
// column, if the syntax is wrong or a list holds null.
std::string as_strict_json(std::string content, const std::string& name);

}  // namespace triweight
