#include "models/packing/extra_columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "partition/base/text.hpp"

namespace triweight::packing {

std::string filler_for(std::string_view name, Id ball) {
  const std::string lower = lower_case(name);
  return lower == "id"                           ? std::to_string(ball + 1)
         : lower == "species"                    ? "X"
         : lower == "type" || lower == "density" ? "1"
                                                 : "";
}

std::vector<std::size_t> ExtraColumns::Builder::add_columns(const std::vector<std::string>& names, bool are_fillers) {
  std::vector<std::size_t> numbers;
  const auto earlier = std::ssize(columns_);
  for (const std::string& name : names) {
    const auto is_same = [&](const Column& column) { return lower_case(column.name) == lower_case(name); };
    const auto found = std::find_if(columns_.begin(), columns_.begin() + earlier, is_same) - columns_.begin();
    numbers.push_back(found < earlier ? found : std::ssize(columns_));
    if (found == earlier) columns_.push_back({name, are_fillers && !filler_for(name, 0).empty(), {}});
  }
  return numbers;
}

void ExtraColumns::Builder::set(Id ball, const std::vector<std::size_t>& columns,
                                const std::vector<std::string>& cells) {
  for (std::size_t k = 0; k < columns.size(); ++k) {
    Column& column = columns_[columns[k]];
    const auto default_for = [&](Id number) { return column.is_filler ? filler_for(column.name, number) : ""; };
    if (cells[k] == default_for(ball)) continue;
    while (column.cells.size() <= ball) column.cells.push_back(default_for(column.cells.size()));
    std::erase(column.cells[ball] = cells[k], '\0');
  }
}

ExtraColumns ExtraColumns::Builder::share_out(const Owners& owners, Id count, const Communicator& ranks) const {
  std::vector<const Column*> kept;
  std::string names;
  for (const Column& column : columns_) {
    if (column.is_filler && column.cells.empty()) continue;
    kept.push_back(&column);
    (names += column.name) += '\n';
  }
  ranks.broadcast(names);
  ExtraColumns extras;
  for (const std::string_view name : split_words(names, "\n")) extras.names_.emplace_back(name);
  if (names.empty()) return extras;

  const auto row_of = [&](Id ball) {
    std::string row;
    for (const Column* column : kept) {
      const bool is_pin = lower_case(column->name) == "pinned" || lower_case(column->name) == "fixed";
      const std::string cell = ball < column->cells.size() ? column->cells[ball]
                               : column->is_filler         ? filler_for(column->name, ball)
                                                           : "";
      (row += is_pin && cell.empty() ? "0" : cell) += '\0';
    }
    return row;
  };
  for (Id ball = 0; ball < count && ranks.is_root(); ++ball)
    extras.width_ = std::max(extras.width_, row_of(ball).size());
  extras.width_ = ranks.broadcast_value(extras.width_);
  Parcels<char> parcels;
  for (Id ball = 0; ball < count && ranks.is_root(); ++ball) {
    std::string row = row_of(ball);
    row.resize(extras.width_);
    std::vector<char>& parcel = parcels[owners.owner(ball)];
    parcel.insert(parcel.end(), row.begin(), row.end());
  }
  const std::vector<char> own = joined(ranks.deliver(std::move(parcels)));
  extras.cells_.assign(own.begin(), own.end());
  return extras;
}

std::vector<std::string_view> ExtraColumns::of(Index ball) const {
  std::vector<std::string_view> cells;
  for (std::string_view rest = std::string_view(cells_).substr(ball * width_, width_); cells.size() < names_.size();) {
    cells.push_back(rest.substr(0, rest.find('\0')));
    rest.remove_prefix(std::min(cells.back().size() + 1, rest.size()));
  }
  return cells;
}

void ExtraColumns::save(Snapshot& job) const {
  if (names_.empty()) return;
  job.values["input/column_names"] = fmt::format("{}", fmt::join(names_, "\n"));
  job.values["input/column_bytes"] = std::uint64_t{width_};
  job.tables["input/columns"] = Table::view<char>(cells_, width_);
  job.values[std::string("job/") + kNeedsFormat5] = std::uint64_t{1};
}

ExtraColumns ExtraColumns::load(const Snapshot& stored, Id count) {
  ExtraColumns extras;
  if (!stored.has("input/column_names")) return extras;
  const auto names = stored.value<std::string>("input/column_names");
  for (const std::string_view name : split_words(names, "\n")) extras.names_.emplace_back(name);
  extras.width_ = stored.value<std::uint64_t>("input/column_bytes");
  const std::vector<char> cells = stored.cells<char>("input/columns", extras.width_, count);
  extras.cells_.assign(cells.begin(), cells.end());
  return extras;
}

}  // namespace triweight::packing
