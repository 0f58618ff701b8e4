#include "engine/base/snapshot.hpp"

#include <bit>
#include <cstring>
#include <utility>

#include "engine/base/random.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight {
namespace {

std::string bytes_of(const Snapshot::Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  const auto* real = std::get_if<double>(&value);
  const auto bytes = std::bit_cast<std::array<char, 8>>(real != nullptr ? std::bit_cast<std::uint64_t>(*real)
                                                                        : std::get<std::uint64_t>(value));
  return {bytes.begin(), bytes.end()};
}

// The inverse of bytes_of. `kind` is the index of the alternative in Snapshot::Value.
Snapshot::Value value_from(std::size_t kind, std::string bytes) {
  if (kind == 2) return bytes;
  std::uint64_t word = 0;
  std::memcpy(&word, bytes.data(), sizeof word);
  return kind == 0 ? Snapshot::Value(word) : std::bit_cast<double>(word);
}

template <class Map>
Map entries_under(const Map& entries, const std::string& prefix) {
  Map found;
  for (auto entry = entries.lower_bound(prefix); entry != entries.end() && entry->first.starts_with(prefix); ++entry) {
    found[entry->first.substr(prefix.size())] = entry->second;
  }
  return found;
}

}  // namespace

void Table::hold(std::string bytes) {
  rows = bytes.size() / row_bytes();
  fill = [cells = std::make_shared<const std::string>(std::move(bytes)), size = row_bytes()](
             std::size_t first, std::size_t count, void* out) {
    cells->copy(static_cast<char*>(out), count * size, first * size);
  };
}

void Table::in_pieces(const std::function<void(std::size_t, std::span<const char>)>& visit) const {
  constexpr std::size_t kPieceBytes = 1 << 20;  // bounds the buffer, however large the table is
  const std::size_t step = std::min(rows, kPieceBytes / row_bytes() + 1);
  std::vector<std::uint64_t> buffer(step * row_bytes() / 8 + 1);
  for (std::size_t first = 0; first < rows; first += step) {
    const std::size_t count = std::min(step, rows - first);
    fill(first, count, buffer.data());
    visit(first, {reinterpret_cast<const char*>(buffer.data()), count * row_bytes()});
  }
}

std::uint64_t checksum(Table::Type type, std::span<const char> cells, Id first_cell) {
  std::uint64_t sum = 0;
  Id position = first_cell;
  if (type == Table::Type::byte) {
    for (const char cell : cells) sum += mix(mix(++position) + static_cast<unsigned char>(cell));
    return sum;
  }
  for (std::size_t at = 0; at < cells.size(); at += 8) {
    std::uint64_t cell = 0;
    std::memcpy(&cell, &cells[at], sizeof cell);
    sum += mix(mix(++position) + cell);
  }
  return sum;
}

std::pair<Id, Id> locate_rows(std::size_t rows, const Communicator& ranks) {
  return {ranks.sum_before(rows), ranks.sum(rows)};
}

Error Snapshot::damage(const std::string& name, std::string_view what) const {
  return invalid("{}: the checkpoint is damaged: {} {}", source, name, what);
}

const Table& Snapshot::table(const std::string& name, Table::Type type, std::size_t width,
                             std::optional<Id> total_rows) const {
  const auto entry = tables.find(name);
  if (entry == tables.end()) throw damage(name, "is missing");
  const Table& found = entry->second;
  if (found.type != type || found.width != width ||
      (total_rows && found.total_rows.value_or(found.rows) != total_rows)) {
    throw damage(name, "has the wrong type or shape");
  }
  return found;
}

void Snapshot::put_texts(const std::string& name, const std::vector<std::string>& texts) {
  std::vector<char> bytes;
  std::vector<Id> ends;
  for (const std::string& text : texts) {
    bytes.insert(bytes.end(), text.begin(), text.end());
    ends.push_back(bytes.size());
  }
  tables[name + "/bytes"] = Table::of(std::move(bytes)).whole();
  tables[name + "/ends"] = Table::of(std::move(ends)).whole();
}

std::vector<std::string> Snapshot::texts(const std::string& name) const {
  const std::vector<char> bytes = cells<char>(name + "/bytes");
  std::vector<std::string> result;
  Id begin = 0;
  for (const Id end : cells<Id>(name + "/ends")) {
    if (end < begin || end > bytes.size()) throw damage(name + "/ends", "is out of range");
    result.emplace_back(bytes.data() + begin, bytes.data() + end);
    begin = end;
  }
  return result;
}

void Snapshot::merge(const Snapshot& other, const std::string& prefix) {
  for (const auto& [name, value] : other.values) values[prefix + name] = value;
  for (const auto& [name, entry] : other.tables) tables[prefix + name] = entry;
}

Snapshot Snapshot::under(const std::string& prefix) const {
  return {source, entries_under(values, prefix), entries_under(tables, prefix)};
}

std::uint64_t Snapshot::digest(const Communicator& ranks) const {
  std::uint64_t hash = 0;
  const auto absorb = [&](std::string_view text) { hash = mix(hash + checksum(Table::Type::byte, text, 0)); };
  for (const auto& [name, value] : values) absorb(name + bytes_of(value));
  for (const auto& entry : tables) {
    const Table& cells = entry.second;
    const Id first_row = ranks.sum_before(cells.rows);
    std::uint64_t sum = 0;
    cells.in_pieces([&](std::size_t first, std::span<const char> piece) {
      sum += checksum(cells.type, piece, (first_row + first) * cells.width);
    });
    absorb(entry.first + bytes_of(ranks.sum(sum)));
  }
  return hash;
}

Snapshot Snapshot::gathered(const Communicator& ranks) const {
  Snapshot whole = *this;
  for (auto& entry : whole.tables) {
    Table& part = entry.second;
    if (part.is_whole) continue;
    std::vector<char> bytes;
    part.in_pieces([&](std::size_t /*first*/, auto piece) { bytes.insert(bytes.end(), piece.begin(), piece.end()); });
    bytes = ranks.gather(std::move(bytes));
    part.hold({bytes.begin(), bytes.end()});
  }
  return whole;
}

void Snapshot::announce(const Communicator& ranks) {
  Snapshot outline = *this;
  std::vector<Id> totals;
  for (auto& entry : outline.tables) {
    totals.push_back(entry.second.rows);
    entry.second.hold("");
  }
  std::string bytes = outline.flatten();
  ranks.broadcast(bytes);
  ranks.broadcast(totals);
  if (ranks.is_root()) return;
  merge(unflatten(bytes));
  auto total = totals.begin();
  for (auto& entry : tables) entry.second.total_rows = *total++;
}

std::string Snapshot::flatten() const {
  std::vector<char> parcel;
  put_number(parcel, values.size());
  for (const auto& [name, value] : values) {
    put_text(parcel, name);
    put_number(parcel, value.index());
    put_text(parcel, bytes_of(value));
  }
  for (const auto& [name, entry] : tables) {
    put_text(parcel, name);
    put_number(parcel, static_cast<std::uint64_t>(entry.type));
    put_number(parcel, entry.width);
    put_number(parcel, entry.rows * entry.row_bytes());
    entry.in_pieces(
        [&](std::size_t /*first*/, auto piece) { parcel.insert(parcel.end(), piece.begin(), piece.end()); });
  }
  return {parcel.begin(), parcel.end()};
}

Snapshot Snapshot::unflatten(std::string_view bytes) {
  std::span<const char> parcel(bytes);
  Snapshot snapshot;
  for (std::uint64_t left = take_number(parcel); left > 0; --left) {
    Value& value = snapshot.values[take_text(parcel)];
    const std::uint64_t kind = take_number(parcel);
    value = value_from(kind, take_text(parcel));
  }
  while (!parcel.empty()) {
    Table& entry = snapshot.tables[take_text(parcel)];
    entry = {.type = static_cast<Table::Type>(take_number(parcel)), .width = take_number(parcel), .is_whole = true};
    entry.hold(take_text(parcel));
  }
  return snapshot;
}

}  // namespace triweight
