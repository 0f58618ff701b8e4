#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "partition/base/text_source.hpp"

namespace triweight {

// Reads a user's text from a file, or from standard input for "-", as UTF-8 and a line at a time in constant memory.
// Lines may end in LF, CRLF or CR. A returned line is valid until the next call.
class LineReader {
 public:
  explicit LineReader(const std::string& path) : source_(path) {}

  std::optional<std::string_view> next_raw();

  std::optional<std::string_view> next();  // trimmed, and neither blank nor a comment

  // The file's first bytes, to tell its format by. Call it before any line is read.
  std::string_view head();

  const std::string& name() const { return source_.name(); }
  std::size_t number() const { return line_; }  // of the line last returned
  std::string place() const { return place_of(line_); }
  std::string place_of(std::size_t line) const;

  // Parses a word of the current line as an integer from `least` to `most`, or throws an error that gives the range.
  std::int64_t integer(std::string_view word, std::string_view what, std::int64_t least, std::int64_t most) const;

 private:
  bool fill();

  TextSource source_;
  std::string buffer_;
  std::string converted_;
  std::size_t position_ = 0;
  std::size_t line_ = 0;
  bool after_carriage_return_ = false;
};

// Whether the line begins with #, and is not a spreadsheet's row that begins with a cell such as # or #N/A.
bool is_comment(std::string_view trimmed);

// Splits a line of bare words and numbers at blanks, and at the separators and quotes that a spreadsheet may add.
std::vector<std::string_view> words_of(std::string_view line);

}  // namespace triweight
