#include "partition/base/text_source.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "partition/base/error.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlock = 1 << 16;

// Detects UTF-16 and UTF-32 by the byte-order mark, or UTF-16 without one by the zero bytes in its first two
// characters.
const char* wide_encoding_of(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  const auto has_zeros = [&](std::size_t at) {
    return start.size() >= 4 && start[at] == 0 && start[at + 2] == 0 && start[1 - at] != 0 && start[3 - at] != 0;
  };
  if (start.starts_with("\xff\xfe") || has_zeros(1)) return "UTF-16LE";
  return start.starts_with("\xfe\xff") || has_zeros(0) ? "UTF-16BE" : nullptr;
}

}  // namespace

TextSource::TextSource(const std::string& path, bool is_binary)
    : name_(path == "-" ? "standard input" : path),
      descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)),
      is_binary_(is_binary) {
  if (descriptor_ < 0) throw invalid("{}: cannot open: {}", name_, std::strerror(errno));
}

TextSource::~TextSource() {
  if (converter_) iconv_close(*converter_);
  close(descriptor_);
}

bool TextSource::read_bytes(std::string& bytes) {
  if (has_all_bytes_) return false;
  std::array<char, kBlock> block;
  ssize_t got = 0;
  do {
    got = read(descriptor_, block.data(), block.size());
  } while (got < 0 && errno == EINTR);
  if (got < 0) throw invalid("{}: cannot read: {}", name_, std::strerror(errno));
  bytes.append(block.data(), got);
  has_all_bytes_ = got == 0;
  return got > 0;
}

// Appends to raw_, and returns false at the end.
bool TextSource::read_block() {
  if (!decompressor_) return read_bytes(raw_);
  while (!naming(name_, [&] { return decompressor_->unpack(packed_, has_all_bytes_, raw_); })) {
    if (has_all_bytes_) return false;
    read_bytes(packed_);
  }
  return true;
}

void TextSource::detect_compression() {
  while (raw_.size() < Decompressor::kSignatureBytes && read_bytes(raw_)) continue;
  decompressor_ = naming(name_, [&] { return Decompressor::for_signature(raw_); });
  if (decompressor_) packed_ = std::exchange(raw_, {});
}

void TextSource::detect_encoding() {
  while (raw_.size() < 4 && read_block()) continue;
  // These are the signatures of zip (which includes .xlsx), .xls, bzip2 and Zstandard files, and of gzip within gzip.
  for (const char* signature : {"PK\3\4", "\xd0\xcf\x11\xe0", "BZh9", "\x28\xb5\x2f\xfd", "\x1f\x8b"}) {
    if (!raw_.starts_with(signature)) continue;
    throw invalid("{}: it is a workbook, or not compressed by gzip or xz alone; unpack it, or save it as text or CSV",
                  name_);
  }
  const char* const encoding = wide_encoding_of(raw_);
  if (encoding == nullptr) return;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw invalid("{}: this system cannot read {}; save it as UTF-8", name_, encoding);
  converter_ = converter;
}

// Appends raw_ to `text` as UTF-8. An incomplete last character stays in raw_ for the next call.
void TextSource::convert(std::string& text) {
  std::string out(2 * raw_.size(), '\0');
  char* from = raw_.data();
  char* to = out.data();
  std::size_t unread = raw_.size();
  std::size_t room = out.size();
  if (iconv(*converter_, &from, &unread, &to, &room) == static_cast<std::size_t>(-1) && errno != EINVAL)
    throw invalid("{}: it begins as UTF-16 or UTF-32, and goes on as something else", name_);
  text.append(out.data(), to);
  raw_.erase(0, raw_.size() - unread);
}

bool TextSource::append_to(std::string& text) {
  const std::size_t before = text.size();
  if (!std::exchange(has_begun_, true)) {
    detect_compression();
    if (!is_binary_) detect_encoding();
  }
  do {
    if (converter_) convert(text);
    if (!converter_) text += std::exchange(raw_, {});
  } while (text.size() == before && read_block());
  if (text.size() == before && !raw_.empty()) throw invalid("{}: it is cut short in the middle of a letter", name_);
  if (!is_binary_ && text.find('\0', before) != std::string::npos)
    throw invalid("{}: it holds zero bytes, so it is not text", name_);
  return text.size() > before;
}

std::string as_plain_utf8(std::string_view text) {
  struct Replacement {
    std::string_view from;
    std::string_view to;
  };
  constexpr std::array<Replacement, 7> kPlain{{
      {.from = "\ufeff", .to = ""},    // byte-order mark
      {.from = "\u200b", .to = ""},    // zero-width space
      {.from = "\u00a0", .to = " "},   // no-break space
      {.from = "\u202f", .to = " "},   // narrow no-break space
      {.from = "\u2212", .to = "-"},   // minus sign
      {.from = "\u201c", .to = "\""},  // left double quote
      {.from = "\u201d", .to = "\""},  // right double quote
  }};
  std::string result;
  while (!text.empty()) {
    const std::size_t size = utf8_size(text);
    const auto byte = static_cast<unsigned char>(text.front());
    const std::array latin{static_cast<char>(0xc0 | byte >> 6), static_cast<char>(0x80 | (byte & 0x3f))};
    const std::string_view letter = size > 0 ? text.substr(0, size) : std::string_view(latin.data(), latin.size());
    const auto* const plain = size == 1 ? kPlain.end() : std::ranges::find(kPlain, letter, &Replacement::from);
    result += plain == kPlain.end() ? letter : plain->to;
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return result;
}

}  // namespace triweight
