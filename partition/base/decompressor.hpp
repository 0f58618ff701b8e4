#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace triweight {

// Unpacks a gzip or xz stream, or several that follow one another. Errors do not name the file.
class Decompressor {
 public:
  static constexpr std::size_t kSignatureBytes = 6;

  // Returns null unless a file that begins so is gzip or xz.
  static std::unique_ptr<Decompressor> for_signature(std::string_view start);

  Decompressor() = default;
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  virtual ~Decompressor() = default;

  // Removes bytes from the front of `packed`, and appends at most a block to `out`. Returns false, having appended
  // nothing, if it needs more input or has ended. `is_last` says that no input follows `packed`.
  bool unpack(std::string& packed, bool is_last, std::string& out);

 protected:
  struct Advance {
    std::size_t taken = 0;
    std::size_t written = 0;
    bool is_at_end = false;  // of a stream
  };

  virtual Advance advance(std::string_view packed, bool is_last, char* out, std::size_t room) = 0;

 private:
  std::uint64_t taken_ = 0;
  std::uint64_t written_ = 0;
  bool is_at_end_ = false;
};

// The name of a file once it is unpacked: without an ending .gz or .xz.
std::string_view unpacked_name(std::string_view path);

}  // namespace triweight
