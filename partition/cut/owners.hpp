#pragma once

#include <span>
#include <utility>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Which rank owns each of the items 0 to count - 1, and where this rank keeps its own.
class Owners {
 public:
  Owners() = default;

  // Consecutive ranges of nearly equal size.
  static Owners even(Id count, const Communicator& ranks);
  static std::pair<Id, Id> even_range(Id count, const Communicator& ranks);  // this rank's first item, and how many

  // Consecutive ranges of whole parts, nearly the same number to each rank. Part p is starts[p] to starts[p + 1] - 1.
  static Owners by_parts(std::span<const Id> starts, const Communicator& ranks);

  // An arbitrary assignment, with owner[i] owning item i. This rank keeps its items in order of `place`.
  static Owners by_table(std::span<const int> owner, std::span<const Index> place, const Communicator& ranks);

  bool is_scattered() const { return !table_.empty(); }
  int owner(Id item) const;
  bool is_mine(Id item) const { return table_.empty() ? item - first_ < size_ : table_[item] == rank_; }
  Index size() const { return size_; }
  Id item(Index position) const { return table_.empty() ? first_ + position : items_[position]; }
  Index position(Id item) const { return table_.empty() ? static_cast<Index>(item - first_) : positions_[item]; }

 private:
  Owners(std::vector<Id> cuts, int rank);

  int rank_ = 0;
  Index size_ = 0;
  Id first_ = 0;
  std::vector<Id> cuts_;
  std::vector<int> table_;
  std::vector<Id> items_;
  std::vector<Index> positions_;
};

// This rank's part of a table: item owners.item(i) has its row at values[i * width].
struct Share {
  Owners owners;
  std::vector<double> values;
};

// Redistributes the table's rows to new owners. Collective.
Share hand_over(const Share& share, Owners owners, std::size_t width, const Communicator& ranks);

// The whole table, in order, on the root. Collective.
std::vector<double> gather_on_root(const Share& share, Id count, std::size_t width, const Communicator& ranks);

}  // namespace triweight
