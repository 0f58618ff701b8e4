#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace triweight {

// The one way in for users' text: a file, or standard input for "-", a line at a time in constant memory. It drops a
// UTF-8 byte-order mark, takes LF, CRLF and CR alike, and skips blank lines and those that begin with #.
class LineReader {
 public:
  explicit LineReader(const std::string& path);
  LineReader(const LineReader&) = delete;
  LineReader& operator=(const LineReader&) = delete;
  ~LineReader();

  // Trimmed, and valid until the next call.
  std::optional<std::string_view> next();

  std::optional<std::string_view> next_with_margins();

  const std::string& name() const { return name_; }
  std::string place() const;  // "name:line" of the line last returned

 private:
  std::optional<std::string_view> next_raw();
  bool fill();

  std::string name_;
  int descriptor_ = 0;
  std::string buffer_;
  std::size_t position_ = 0;
  std::size_t line_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace triweight
