#pragma once

#include <iconv.h>

#include <optional>
#include <string>
#include <string_view>

namespace triweight {

// Reads a file, or standard input for "-", a block at a time. Text in UTF-16 or UTF-32 is converted to UTF-8.
class TextSource {
 public:
  explicit TextSource(const std::string& path, bool is_binary = false);
  TextSource(const TextSource&) = delete;
  TextSource& operator=(const TextSource&) = delete;
  ~TextSource();

  const std::string& name() const { return name_; }

  // Returns false at the end, having appended nothing.
  bool append_to(std::string& text);

 private:
  bool read_block();
  void detect_encoding();
  void convert(std::string& text);

  std::string name_;
  int descriptor_;
  bool is_binary_;
  bool has_begun_ = false;
  std::optional<iconv_t> converter_;
  std::string raw_;
};

// Converts to UTF-8, reading invalid bytes as Latin-1. Byte-order marks are dropped, and a word processor's spaces,
// minus signs and double quotes become ASCII.
std::string as_plain_utf8(std::string_view text);

}  // namespace triweight
