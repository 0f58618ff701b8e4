#pragma once

#include <iconv.h>

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "partition/base/decompressor.hpp"

namespace triweight {

// Reads a file, or standard input for "-", a block at a time. A gzip or xz file is unpacked, and text in UTF-16 or
// UTF-32 is converted to UTF-8.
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
  bool read_bytes(std::string& bytes);
  bool read_block();
  void detect_compression();
  void detect_encoding();
  void convert(std::string& text);

  std::string name_;
  int descriptor_;
  bool is_binary_;
  bool has_begun_ = false;
  std::optional<iconv_t> converter_;
  std::unique_ptr<Decompressor> decompressor_;
  std::string packed_;
  bool has_all_bytes_ = false;
  std::string raw_;
};

// Converts to UTF-8, reading invalid bytes as Latin-1. Byte-order marks are dropped, and a word processor's spaces,
// minus signs and double quotes become ASCII.
std::string as_plain_utf8(std::string_view text);

}  // namespace triweight
