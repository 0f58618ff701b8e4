#include "partition/cut/owners.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

namespace triweight {
namespace {

Id even_cut(Id count, Id parts, Id part) { return count / parts * part + std::min(part, count % parts); }

std::vector<Id> even_cuts(Id count, Id parts) {
  std::vector<Id> cuts;
  for (Id part = 0; part <= parts; ++part) cuts.push_back(even_cut(count, parts, part));
  return cuts;
}

}  // namespace

Owners::Owners(std::vector<Id> cuts, int rank)
    : rank_(rank), size_(to_index(cuts[rank + 1] - cuts[rank])), first_(cuts[rank]), cuts_(std::move(cuts)) {}

Owners Owners::even(Id count, const Communicator& ranks) { return {even_cuts(count, ranks.size()), ranks.rank()}; }

std::pair<Id, Id> Owners::even_range(Id count, const Communicator& ranks) {
  const Id first = even_cut(count, ranks.size(), ranks.rank());
  return {first, even_cut(count, ranks.size(), ranks.rank() + 1) - first};
}

Owners Owners::by_parts(std::span<const Id> starts, const Communicator& ranks) {
  std::vector<Id> cuts = even_cuts(starts.size() - 1, ranks.size());
  for (Id& cut : cuts) cut = starts[cut];
  return {std::move(cuts), ranks.rank()};
}

Owners Owners::by_table(std::span<const int> owner, std::span<const Index> place, const Communicator& ranks) {
  Owners owners;
  owners.rank_ = ranks.rank();
  owners.table_.assign(owner.begin(), owner.end());
  for (Id item = 0; item < owner.size(); ++item) {
    if (owner[item] == ranks.rank()) owners.items_.push_back(item);
  }
  std::ranges::stable_sort(owners.items_, {}, [&](Id item) { return place[item]; });
  owners.size_ = to_index(owners.items_.size());
  owners.positions_.assign(owner.size(), kAbsent);
  for (Index position = 0; position < owners.size_; ++position) owners.positions_[owners.items_[position]] = position;
  return owners;
}

Share hand_over(const Share& share, Owners owners, std::size_t width, const Communicator& ranks) {
  Parcels<Id> items;
  Parcels<double> rows;
  for (Index i = 0; i < share.owners.size(); ++i) {
    const int owner = owners.owner(share.owners.item(i));
    items[owner].push_back(share.owners.item(i));
    std::copy_n(&share.values[i * width], width, std::back_inserter(rows[owner]));
  }
  items = ranks.deliver(std::move(items));
  rows = ranks.deliver(std::move(rows));
  std::vector<double> values(owners.size() * width);
  for (const auto& [from, list] : items) {
    const double* const row = rows.at(from).data();
    for (std::size_t i = 0; i < list.size(); ++i)
      std::copy_n(row + i * width, width, &values[owners.position(list[i]) * width]);
  }
  return {std::move(owners), std::move(values)};
}

std::vector<double> gather_on_root(const Share& share, Id count, std::size_t width, const Communicator& ranks) {
  return hand_over(share, Owners::by_parts(std::array{Id{0}, count}, ranks), width, ranks).values;
}

int Owners::owner(Id item) const {
  if (!table_.empty()) return table_[item];
  return static_cast<int>(std::ranges::upper_bound(cuts_, item) - cuts_.begin()) - 1;
}

}  // namespace triweight
