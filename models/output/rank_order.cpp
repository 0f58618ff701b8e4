#include "models/output/rank_order.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdint>
#include <optional>

namespace triweight {
namespace {

constexpr std::size_t kPiece = 1 << 22;  // bytes in one message; a smaller output is always written by the root

bool write_at(const std::string& path, std::uint64_t offset, std::string_view text) {
  if (text.empty()) return true;
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  // Without a lock, NFS may write back the whole of a page that two hosts share, and so overwrite the other's bytes.
  // Locking is best effort, as some file systems have no locks.
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = static_cast<off_t>(offset);
  range.l_len = std::ssize(text);
  fcntl(descriptor, F_SETLK, &range);
  for (ssize_t written = 0; !text.empty(); text.remove_prefix(written), offset += written) {
    written = pwrite(descriptor, text.data(), text.size(), static_cast<off_t>(offset));
    if (written <= 0) break;
  }
  const bool is_safe = text.empty() && fsync(descriptor) == 0;
  return close(descriptor) == 0 && is_safe;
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
