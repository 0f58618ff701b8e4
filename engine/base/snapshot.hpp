// A snapshot is a checkpoint in memory: single values and tables, by names such as "state/iterations".
//
// Values are the same on every rank. A table's rows are those of all ranks, in rank order; when it is read back, each
// rank gets its share as by Owners::even. A *whole* table is held by the root alone, both when written and when read
// back. Nothing in a snapshot may depend on the number of ranks.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// A value of this name, in any group, makes older releases refuse a checkpoint whose entries they would overlook.
inline constexpr const char* kNeedsFormat5 = "needs_format_5";

struct Table {
  enum class Type { integer, real, byte };

  template <class T>
  static constexpr Type kTypeOf = std::is_same_v<T, double> ? Type::real
                                  : std::is_same_v<T, char> ? Type::byte
                                                            : Type::integer;

  // A table that refers to `cells` without copying them. The cells must outlive it.
  template <class T>
  static Table view(std::span<const T> cells, std::size_t width = 1) {
    static_assert(std::is_same_v<T, char> || sizeof(T) == 8);
    return {kTypeOf<T>, width, cells.size() / width, [=](std::size_t first, std::size_t count, void* out) {
              std::ranges::copy(std::as_bytes(cells.subspan(first * width, count * width)),
                                static_cast<std::byte*>(out));
            }};
  }

  template <class T>
  static Table of(std::vector<T> cells, std::size_t width = 1) {
    const auto owner = std::make_shared<const std::vector<T>>(std::move(cells));
    Table table = view<T>(*owner, width);
    table.fill = [owner, fill = table.fill](std::size_t first, std::size_t count, void* out) {
      fill(first, count, out);
    };
    return table;
  }

  Table whole() && {
    is_whole = true;
    return std::move(*this);
  }

  // Makes the table own `bytes` as its rows.
  void hold(std::string bytes);

  std::size_t row_bytes() const { return type == Type::byte ? width : 8 * width; }

  // Calls visit(first row, bytes) for this rank's rows, a megabyte at a time, so that they need never all be in memory.
  void in_pieces(const std::function<void(std::size_t, std::span<const char>)>& visit) const;

  Type type = Type::real;
  std::size_t width = 1;
  std::size_t rows = 0;  // on this rank
  std::function<void(std::size_t first, std::size_t count, void* out)> fill;
  bool is_whole = false;
  std::optional<Id> total_rows;  // known once it has been read
};

// The sum of mix(mix(i + 1) + cell i), with a cell taken as an unsigned integer. The checksums of a table's pieces can
// be added in any order.
std::uint64_t checksum(Table::Type type, std::span<const char> cells, Id first_cell);

// Where this rank's rows begin in the whole table, and how many there are in all. Collective.
std::pair<Id, Id> locate_rows(std::size_t rows, const Communicator& ranks);

// The getters throw an error that names `source` if an entry is missing or has the wrong shape.
struct Snapshot {
  using Value = std::variant<std::uint64_t, double, std::string>;

  bool has(const std::string& name) const { return values.contains(name) || tables.contains(name); }

  template <class T>
  T value(const std::string& name) const {
    const auto entry = values.find(name);
    if (entry == values.end() || !std::holds_alternative<T>(entry->second)) throw damage(name, "is missing");
    return std::get<T>(entry->second);
  }

  template <class T>
  std::optional<T> optional_value(const std::string& name) const {
    return has(name) ? std::optional(value<T>(name)) : std::nullopt;
  }

  const Table& table(const std::string& name, Table::Type type, std::size_t width,
                     std::optional<Id> total_rows = {}) const;

  // This rank's cells.
  template <class T>
  std::vector<T> cells(const std::string& name, std::size_t width = 1, std::optional<Id> total_rows = {}) const {
    const Table& found = table(name, Table::kTypeOf<T>, width, total_rows);
    std::vector<T> result(found.rows * width);
    found.fill(0, found.rows, result.data());
    return result;
  }

  // Texts are stored as two whole tables: all the bytes, and where each text ends.
  void put_texts(const std::string& name, const std::vector<std::string>& texts);
  std::vector<std::string> texts(const std::string& name) const;

  void merge(const Snapshot& other, const std::string& prefix = "");
  Snapshot under(const std::string& prefix) const;

  // A hash of all values and tables. Collective.
  std::uint64_t digest(const Communicator& ranks) const;

  // Serialises a snapshot that a single rank holds, and reads it back. All tables come back as whole tables.
  std::string flatten() const;
  static Snapshot unflatten(std::string_view bytes);

  // gathered() brings all rows to the root. announce() takes a snapshot that the root holds whole, and gives the other
  // ranks its values and its tables without their rows. Both are collective.
  Snapshot gathered(const Communicator& ranks) const;
  void announce(const Communicator& ranks);

  Error damage(const std::string& name, std::string_view what) const;

  std::string source = "the snapshot";
  std::map<std::string, Value> values;
  std::map<std::string, Table> tables;
};

}  // namespace triweight
