#include "models/input/line_reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr std::size_t kLongestLine = 1 << 24;

// Searches a little at a time, as a file may have none of one kind of line end.
std::size_t end_of_line(std::string_view text, std::size_t from) {
  constexpr std::size_t kBytesAtOnce = 256;
  for (; from < text.size(); from += kBytesAtOnce) {
    const std::string_view piece = text.substr(from, kBytesAtOnce);
    const std::size_t feed = piece.find('\n');
    if (const std::size_t end = std::min(feed, piece.substr(0, feed).find('\r')); end < piece.size()) return from + end;
  }
  return text.size();
}

bool is_ascii(std::string_view text) {
  unsigned char bits = 0;
  for (const unsigned char letter : text) bits |= letter;
  return bits < 0x80;
}

}  // namespace

bool is_comment(std::string_view line) {
  constexpr std::array kErrorValues{"#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  const std::size_t after_hashes = line.find_first_not_of('#');
  if (after_hashes == 0) return false;
  if (after_hashes != std::string_view::npos && (line[after_hashes] == ',' || line[after_hashes] == ';')) return false;
  return std::ranges::none_of(kErrorValues, [&](const char* value) { return line.starts_with(value); });
}

std::vector<std::string_view> words_of(std::string_view line) { return split_words(line, " \t,;\""); }

std::string LineReader::place_of(std::size_t line) const { return fmt::format("{}:{}", name(), line); }

std::int64_t LineReader::integer(std::string_view word, std::string_view what, std::int64_t least,
                                 std::int64_t most) const {
  if (const auto value = parse_integer(word); value && *value >= least && *value <= most) return *value;
  throw invalid("{}: {} is {}, and must be a whole number from {} to {}", place(), what, quote(word), least, most);
}

bool LineReader::fill() {
  buffer_.erase(0, std::exchange(position_, 0));
  if (buffer_.size() > kLongestLine)
    throw invalid("{}: the line is longer than {} bytes", place_of(line_ + 1), kLongestLine);
  return source_.append_to(buffer_);
}

std::string_view LineReader::head() {
  constexpr std::size_t kBytes = 4096;
  while (buffer_.size() < kBytes && fill()) {
  }
  return std::string_view(buffer_).substr(0, kBytes);
}

std::optional<std::string_view> LineReader::next_raw() {
  if (position_ == buffer_.size() && !fill()) return std::nullopt;
  if (std::exchange(after_carriage_return_, false) && buffer_[position_] == '\n') {
    if (++position_ == buffer_.size() && !fill()) return std::nullopt;
  }
  std::size_t length = 0;
  do {
    length = end_of_line(std::string_view(buffer_).substr(position_), length);
  } while (position_ + length == buffer_.size() && fill());
  const auto line = std::string_view(buffer_).substr(position_, length);
  position_ += length;
  if (position_ < buffer_.size()) after_carriage_return_ = buffer_[position_++] == '\r';
  ++line_;
  if (line == "\x1a" || line.starts_with("```")) return "";  // DOS's end of a file, and Markdown's fence
  if (is_ascii(line)) return line;
  return converted_ = as_plain_utf8(line);
}

std::optional<std::string_view> LineReader::next() {
  while (auto line = next_raw()) {
    const std::string_view content = trim(*line);
    if (!content.empty() && !is_comment(content)) return content;
  }
  return std::nullopt;
}

}  // namespace triweight
