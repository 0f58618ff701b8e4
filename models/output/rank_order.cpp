#include "models/output/rank_order.hpp"

#include <fcntl.h>

#include <cstdint>
#include <optional>

namespace triweight {
namespace {

constexpr std::size_t kPiece = 1 << 22;  // bytes in one message; a smaller output is always written by the root

bool write_at(const std::string& path, std::uint64_t offset, std::string_view text) {
  if (text.empty()) return true;
  try {
    const Descriptor file(path, O_WRONLY);
    file.lock_range(offset, text.size());
    file.write_at(offset, text);
    file.sync();
  } catch (const Error& /*reason*/) {
    return false;
  }
  return true;
}

// Lets every rank write its part at its own offset. If this returns false, the root writes all the parts instead, so it
// sees and reports any lasting error itself.
bool try_side_by_side(const Communicator& ranks, std::string_view part, OutputFile* file) {
  const std::uint64_t total = ranks.sum(part.size());
  if (ranks.size() == 1 || total < kPiece) return false;
  auto [path, length] = ranks.is_root() ? file->open_to_others() : std::pair<std::string, std::uint64_t>();
  ranks.broadcast(path);
  if (path.empty()) return false;
  const std::uint64_t offset = ranks.broadcast_value(length) + ranks.sum_before(part.size());
  if (ranks.any(!write_at(path, offset, part))) return false;
  if (ranks.is_root()) file->skip(total);
  return true;
}

}  // namespace

void write_in_rank_order(const Communicator& ranks, std::string_view part, OutputFile* file) {
  if (try_side_by_side(ranks, part, file)) return;
  if (!ranks.is_root()) {
    for (std::size_t at = 0; at < part.size(); at += kPiece) ranks.send(0, part.substr(at, kPiece));
    ranks.send(0, "");
    return;
  }
  file->write(part);
  for (int from = 1; from < ranks.size(); ++from) {
    for (std::string piece = ranks.receive(from); !piece.empty(); piece = ranks.receive(from)) file->write(piece);
  }
}

void write_file(const std::string& path, std::string_view part, const Communicator& ranks) {
  std::optional<OutputFile> file;
  ranks.together([&] {
    if (ranks.is_root()) file.emplace(path);
  });
  write_in_rank_order(ranks, part, file ? &*file : nullptr);
  ranks.together([&] {
    if (file) file->commit();
  });
}

}  // namespace triweight
