#include "partition/base/decompressor.hpp"

#include <array>
#include <new>

#if TRIWEIGHT_HAS_ZLIB
#define ZLIB_CONST
#include <zlib.h>
#endif
#if TRIWEIGHT_HAS_LIBLZMA
#include <lzma.h>
#endif

#include "partition/base/error.hpp"
#include "partition/base/extras.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

// A tiny file could otherwise fill the memory, or keep a reader busy for hours. Real data is seldom packed so tightly.
constexpr std::uint64_t kMostUnpackedBytes = 1 << 26;
constexpr std::uint64_t kMostBytesPerPackedByte = 200;  // on top of those

#if TRIWEIGHT_HAS_ZLIB
class Gzip : public Decompressor {
 public:
  Gzip() {
    constexpr int kWithGzipHeader = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kWithGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  Advance advance(std::string_view packed, bool /*is_last*/, char* out, std::size_t room) override {
    stream_.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream_.avail_in = static_cast<uInt>(packed.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = static_cast<uInt>(room);
    const int code = inflate(&stream_, Z_NO_FLUSH);
    if (code != Z_OK && code != Z_STREAM_END && code != Z_BUF_ERROR)
      throw invalid("its gzip data is damaged: {}", stream_.msg == nullptr ? zError(code) : stream_.msg);
    const Advance made{packed.size() - stream_.avail_in, room - stream_.avail_out, code == Z_STREAM_END};
    if (made.is_at_end) inflateReset(&stream_);
    return made;
  }

  z_stream stream_{};
};
#endif

#if TRIWEIGHT_HAS_LIBLZMA
class Xz : public Decompressor {
 public:
  Xz() {
    constexpr std::uint64_t kMostMemory = 1 << 30;  // `xz -9` needs 65 MB
    if (lzma_stream_decoder(&stream_, kMostMemory, LZMA_CONCATENATED) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

 private:
  Advance advance(std::string_view packed, bool is_last, char* out, std::size_t room) override {
    stream_.next_in = reinterpret_cast<const std::uint8_t*>(packed.data());
    stream_.avail_in = packed.size();
    stream_.next_out = reinterpret_cast<std::uint8_t*>(out);
    stream_.avail_out = room;
    const lzma_ret code = lzma_code(&stream_, is_last ? LZMA_FINISH : LZMA_RUN);
    if (code == LZMA_MEMLIMIT_ERROR) throw invalid("its xz data needs over 1 GB of memory; unpack it first");
    if (code != LZMA_OK && code != LZMA_STREAM_END && code != LZMA_BUF_ERROR) throw invalid("its xz data is damaged");
    return {packed.size() - stream_.avail_in, room - stream_.avail_out, code == LZMA_STREAM_END};
  }

  lzma_stream stream_{};
};
#endif

}  // namespace

std::unique_ptr<Decompressor> Decompressor::for_signature(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\x1f\x8b\x08")) {
#if TRIWEIGHT_HAS_ZLIB
    return std::make_unique<Gzip>();
#else
    throw invalid("{}; unpack it first", kZlib.if_absent);
#endif
  }
  if (!start.starts_with("\3757zXZ\0"sv)) return nullptr;
#if TRIWEIGHT_HAS_LIBLZMA
  return std::make_unique<Xz>();
#else
  throw invalid("{}; unpack it first", kLiblzma.if_absent);
#endif
}

bool Decompressor::unpack(std::string& packed, bool is_last, std::string& out) {
  std::array<char, 1 << 16> block;
  Advance made;
  do {
    if (is_at_end_) packed.erase(0, packed.find_first_not_of('\0'));  // padding
    if (is_at_end_ && packed.empty()) return false;
    made = advance(packed, is_last, block.data(), block.size());
    packed.erase(0, made.taken);
    taken_ += made.taken;
    is_at_end_ = made.is_at_end;
  } while (made.written == 0 && made.taken > 0);
  if (made.written == 0 && is_last && !is_at_end_) throw invalid("its compressed data is cut short");
  if ((written_ += made.written) > kMostUnpackedBytes + kMostBytesPerPackedByte * taken_) {
    throw invalid("it unpacks to over {} MB and {} times its own size; if that is right, unpack it first",
                  kMostUnpackedBytes >> 20, kMostBytesPerPackedByte);
  }
  out.append(block.data(), made.written);
  return made.written > 0;
}

std::string_view unpacked_name(std::string_view path) {
  return has_extension(path, ".gz") || has_extension(path, ".xz") ? path.substr(0, path.rfind('.')) : path;
}

}  // namespace triweight
