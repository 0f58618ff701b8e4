#include "models/common/line_reader.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "models/common/text.hpp"
#include "partition/error.hpp"

namespace triweight {
namespace {

constexpr std::size_t kBlock = 1 << 16;
constexpr std::size_t kLongestLine = 1 << 24;

// A row that begins with a spreadsheet's error value is bad data, and must not vanish.
bool is_comment(std::string_view line) {
  constexpr std::array kErrorValues{"#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  const std::size_t after_hashes = line.find_first_not_of('#');
  if (after_hashes == 0) return false;
  if (after_hashes != std::string_view::npos && (line[after_hashes] == ',' || line[after_hashes] == ';')) return false;
  return std::ranges::none_of(kErrorValues, [&](const char* value) { return line.starts_with(value); });
}

}  // namespace

LineReader::LineReader(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw invalid("{}: cannot open: {}", name_, std::strerror(errno));
}

LineReader::~LineReader() { close(descriptor_); }

std::string LineReader::place() const { return fmt::format("{}:{}", name_, line_); }

bool LineReader::fill() {
  buffer_.erase(0, position_);
  position_ = 0;
  const std::size_t kept = buffer_.size();
  if (kept > kLongestLine) throw invalid("{}:{}: the line is longer than {} bytes", name_, line_ + 1, kLongestLine);
  buffer_.resize(kept + kBlock);
  ssize_t got = 0;
  do {
    got = read(descriptor_, &buffer_[kept], kBlock);
  } while (got < 0 && errno == EINTR);
  if (got < 0) throw invalid("{}: cannot read: {}", name_, std::strerror(errno));
  buffer_.resize(kept + got);
  if (buffer_.find('\0', kept) != std::string::npos) {
    throw invalid("{}: it holds zero bytes, so it is binary or UTF-16; save it as UTF-8 text", name_);
  }
  return got > 0;
}

std::optional<std::string_view> LineReader::next_raw() {
  if (position_ == buffer_.size() && !fill()) return std::nullopt;
  if (std::exchange(after_carriage_return_, false) && buffer_[position_] == '\n') {
    if (++position_ == buffer_.size() && !fill()) return std::nullopt;
  }
  std::size_t length = 0;
  do {
    const auto rest = std::string_view(buffer_).substr(position_);
    length =
        std::find_if(rest.begin() + length, rest.end(), [](char c) { return c == '\n' || c == '\r'; }) - rest.begin();
  } while (position_ + length == buffer_.size() && fill());
  const auto line = std::string_view(buffer_).substr(position_, length);
  position_ += length;
  if (position_ < buffer_.size()) after_carriage_return_ = buffer_[position_++] == '\r';
  ++line_;
  return line;
}

std::optional<std::string_view> LineReader::next() {
  const auto line = next_with_margins();
  return line ? std::optional(trim(*line)) : std::nullopt;
}

std::optional<std::string_view> LineReader::next_with_margins() {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  while (auto line = next_raw()) {
    if (line->starts_with(kByteOrderMark)) line->remove_prefix(kByteOrderMark.size());
    const std::string_view content = trim(*line);
    if (!content.empty() && !is_comment(content)) return line;
  }
  return std::nullopt;
}

}  // namespace triweight
