#include "partition/cut/owners.hpp"

#include <algorithm>
#include <array>
#include <bit>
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

Owners Owners::scattered(Id count, std::vector<int> owners, const Communicator& ranks) {
  const Owners homes = even(count, ranks);
  Parcels<Id> items;
  for (Index i = 0; i < homes.size(); ++i) items[owners[i]].push_back(homes.item(i));
  std::vector<Id> own = joined(ranks.deliver(std::move(items)));
  ranks.together([&] { to_index(own.size()); });
  return homes.holding(ranks.size() > 1 ? std::move(owners) : std::vector<int>(), std::move(own));
}

Owners Owners::reordered(std::span<const Index> positions) const {
  std::vector<Id> items(size_);
  for (Index i = 0; i < size_; ++i) items[i] = item(positions[i]);
  return holding(scatter_->directory, std::move(items));
}

Owners Owners::holding(std::vector<int> directory, std::vector<Id> items) const {
  Scatter scatter{std::move(directory), std::move(items)};
  const std::size_t room = std::bit_ceil(2 * scatter.items.size() + 2);
  if (room < cuts_.back()) scatter.hash_shift = std::countl_zero(Id{room}) + 1;
  scatter.slots.assign(std::min<Id>(room, cuts_.back()), kAbsent);
  Owners owners(cuts_, rank_);
  owners.size_ = static_cast<Index>(scatter.items.size());
  for (Index i = 0; i < owners.size_; ++i) scatter.slots[scatter.slot_of(scatter.items[i])] = i;
  owners.scatter_ = std::make_shared<const Scatter>(std::move(scatter));
  return owners;
}

int Owners::owner(Id item) const { return static_cast<int>(std::ranges::upper_bound(cuts_, item) - cuts_.begin()) - 1; }

int Owners::next_hop(Id item) const {
  return scatter_ && item - first_ < scatter_->directory.size() ? scatter_->directory[item - first_] : owner(item);
}

std::vector<double> hand_over(std::span<const double> values, const Owners& from, const Owners& to, std::size_t width,
                              const Communicator& ranks) {
  std::vector<double> own(to.size() * width);
  Parcels<Id> items;
  Parcels<double> rows;
  const auto place = [&](Id item, const double* row) {
    if (const Index position = to.position(item); position != kAbsent) {
      std::copy_n(row, width, &own[position * width]);
    } else {
      const int next = to.next_hop(item);
      items[next].push_back(item);
      std::copy_n(row, width, std::back_inserter(rows[next]));
    }
  };
  for (Index i = 0; i < from.size(); ++i) place(from.item(i), &values[i * width]);
  for (int hop = 0; hop < to.most_hops(); ++hop) {
    const Parcels<Id> arrived = ranks.deliver(std::exchange(items, {}));
    const Parcels<double> their_rows = ranks.deliver(std::exchange(rows, {}));
    for (const auto& [sender, list] : arrived) {
      const double* const row = their_rows.at(sender).data();
      for (std::size_t i = 0; i < list.size(); ++i) place(list[i], row + i * width);
    }
  }
  return own;
}

Share hand_over(const Share& share, Owners owners, std::size_t width, const Communicator& ranks) {
  std::vector<double> values = hand_over(share.values, share.owners, owners, width, ranks);
  return {std::move(owners), std::move(values)};
}

std::vector<double> gather_on_root(const Share& share, Id count, std::size_t width, const Communicator& ranks) {
  return hand_over(share, Owners::by_parts(std::array{Id{0}, count}, ranks), width, ranks).values;
}

}  // namespace triweight
