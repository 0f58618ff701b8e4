#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Which rank owns each of the items 0 to count - 1, and where this rank keeps its own.
//
// The ranks own consecutive ranges, or else the items are *scattered*. No rank then knows all the owners. Each item
// has a *home*, the rank that `even` would give it to, and its home knows its owner.
class Owners {
 public:
  Owners() = default;

  // Consecutive ranges of nearly equal size.
  static Owners even(Id count, const Communicator& ranks);
  static std::pair<Id, Id> even_range(Id count, const Communicator& ranks);  // this rank's first item, and how many

  // Consecutive ranges of whole parts, nearly the same number to each rank. Part p is starts[p] to starts[p + 1] - 1.
  static Owners by_parts(std::span<const Id> starts, const Communicator& ranks);

  // Each rank gives the owners of the items whose home it is. A rank keeps its own in ascending order. Collective.
  static Owners scattered(Id count, std::vector<int> owners, const Communicator& ranks);

  // For scattered items: the same owners, but this rank keeps its items in the order of these present positions.
  Owners reordered(std::span<const Index> positions) const;

  bool is_scattered() const { return scatter_ != nullptr; }
  int owner(Id item) const;  // of an item in a range; for a scattered one, its home

  // Where to send something that is meant for an item's owner, and how many such steps it may take.
  int next_hop(Id item) const;
  int most_hops() const { return scatter_ ? 2 : 1; }

  bool is_mine(Id item) const { return position(item) != kAbsent; }
  Index size() const { return size_; }
  Id item(Index position) const { return scatter_ ? scatter_->items[position] : first_ + position; }
  const Id* scattered_items() const { return scatter_ ? scatter_->items.data() : nullptr; }

  // Returns kAbsent for another rank's item.
  Index position(Id item) const {
    if (scatter_) return scatter_->slots[scatter_->slot_of(item)];
    return item - first_ < size_ ? static_cast<Index>(item - first_) : kAbsent;
  }

 private:
  struct Scatter {
    std::size_t slot_of(Id item) const;

    std::vector<int> directory;  // the owners of the items whose home is this rank; empty on a rank that is alone
    std::vector<Id> items;
    std::vector<Index> slots;  // the items' positions, in a hash table with linear probing
    int hash_shift = 0;        // zero if the table is so large that every item has a slot of its own
  };

  Owners(std::vector<Id> cuts, int rank);
  Owners holding(std::vector<int> directory, std::vector<Id> items) const;

  int rank_ = 0;
  Index size_ = 0;
  Id first_ = 0;
  std::vector<Id> cuts_;
  std::shared_ptr<const Scatter> scatter_;
};

// This rank's part of a table: item owners.item(i) has its row at values[i * width].
struct Share {
  Owners owners;
  std::vector<double> values;
};

// Redistributes a table's rows from some owners to others, and returns this rank's new rows. Collective.
std::vector<double> hand_over(std::span<const double> values, const Owners& from, const Owners& to, std::size_t width,
                              const Communicator& ranks);
Share hand_over(const Share& share, Owners owners, std::size_t width, const Communicator& ranks);

// The whole table, in order, on the root. Collective.
std::vector<double> gather_on_root(const Share& share, Id count, std::size_t width, const Communicator& ranks);

inline std::size_t Owners::Scatter::slot_of(Id item) const {
  constexpr Id kGoldenRatio = 0x9e3779b97f4a7c15U;
  if (hash_shift == 0) return item;
  std::size_t slot = item * kGoldenRatio >> hash_shift;
  while (slots[slot] != kAbsent && items[slots[slot]] != item) slot = (slot + 1) & (slots.size() - 1);
  return slot;
}

}  // namespace triweight
