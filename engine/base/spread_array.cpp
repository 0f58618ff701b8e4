#include "engine/base/spread_array.hpp"

#include <algorithm>

#include "engine/base/memory.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

// Cells travel as integers, which keep every bit of a real number too.
SpreadArray holding(SpreadArray array, Id first, std::vector<Id> cells) {
  const Table::Type type = array.held.type;
  array.first = first;
  array.held = Table::of(std::move(cells));
  array.held.type = type;
  return array;
}

}  // namespace

Table narrowed(const Table& table) {
  if (table.type != Table::Type::integer) return table;
  const auto cells = std::make_shared<std::vector<std::uint32_t>>();
  cells->reserve(table.rows * table.width);
  Id all_bits = 0;
  table.in_pieces([&](std::size_t /*row*/, std::span<const char> piece) {
    for (const Id cell : std::span(reinterpret_cast<const Id*>(piece.data()), piece.size() / sizeof(Id))) {
      cells->push_back(static_cast<std::uint32_t>(cell));
      all_bits |= cell;
    }
  });
  if (all_bits > UINT32_MAX) return table;
  Table narrow = table;
  narrow.fill = [cells, width = table.width](std::size_t first, std::size_t count, void* out) {
    std::copy_n(cells->data() + first * width, count * width, static_cast<Id*>(out));
  };
  return narrow;
}

SpreadArray SpreadArray::with_range(Id wanted_first, Id count, const Communicator& ranks) const {
  if (!ranks.any(wanted_first != first || count != held.rows)) return *this;
  const Owners homes = Owners::even(size, ranks);
  Parcels<Id> requests;
  for (int rank = homes.owner(wanted_first); count > 0 && rank <= homes.owner(wanted_first + count - 1); ++rank)
    requests[rank] = {wanted_first, wanted_first + count};
  Parcels<Id> replies;
  for (const auto& [rank, range] : ranks.deliver(std::move(requests))) {
    const Id begin = std::max(range[0], first);
    append(begin, std::min(range[1], first + held.rows) - begin, replies[rank]);
  }
  return holding(*this, wanted_first, joined(ranks.deliver(std::move(replies))));
}

SpreadArray SpreadArray::gathered(const Communicator& ranks) const {
  if (ranks.size() == 1) return *this;
  require_memory(ranks, static_cast<double>(size * sizeof(Id)) * ranks.size(),
                 "an array that every rank must hold whole");
  return holding(*this, 0, ranks.gather_to_all(held_cells<Id>()));
}

}  // namespace triweight
