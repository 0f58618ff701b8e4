#include "partition/owners.hpp"

#include <algorithm>
#include <utility>

namespace triweight {
namespace {

std::vector<Id> even_cuts(Id count, Id parts) {
  std::vector<Id> cuts;
  for (Id part = 0; part <= parts; ++part) cuts.push_back(count / parts * part + std::min(part, count % parts));
  return cuts;
}

}  // namespace

Owners::Owners(std::vector<Id> cuts, int rank)
    : rank_(rank), size_(to_index(cuts[rank + 1] - cuts[rank])), first_(cuts[rank]), cuts_(std::move(cuts)) {}

Owners Owners::even(Id count, const Communicator& ranks) { return {even_cuts(count, ranks.size()), ranks.rank()}; }

std::pair<Id, Id> Owners::even_range(Id count, const Communicator& ranks) {
  const std::vector<Id> cuts = even_cuts(count, ranks.size());
  return {cuts[ranks.rank()], cuts[ranks.rank() + 1] - cuts[ranks.rank()]};
}

Owners Owners::by_groups(std::span<const Id> starts, const Communicator& ranks) {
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

std::vector<double> gather_on_root(const Share& share, Id count, std::size_t width, const Communicator& ranks) {
  Parcels<Id> items;
  for (Index i = 0; i < share.owners.size(); ++i) items[0].push_back(share.owners.item(i));
  items = ranks.deliver(std::move(items));
  const Parcels<double> rows = ranks.deliver(Parcels<double>{{0, share.values}});
  std::vector<double> all(ranks.is_root() ? count * width : 0);
  for (const auto& [from, list] : items) {
    for (std::size_t i = 0; i < list.size(); ++i) std::copy_n(&rows.at(from)[i * width], width, &all[list[i] * width]);
  }
  return all;
}

int Owners::owner(Id item) const {
  if (!table_.empty()) return table_[item];
  return static_cast<int>(std::ranges::upper_bound(cuts_, item) - cuts_.begin()) - 1;
}

}  // namespace triweight
