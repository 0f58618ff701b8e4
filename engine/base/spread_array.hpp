#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "engine/base/snapshot.hpp"

namespace triweight {

// An array of integers or of real numbers, of which this rank holds the cells from `first` on. The ranks of an array
// that has been read hold even ranges. T is Id or double, as the table's type says.
struct SpreadArray {
  // From even ranges: the same array, with this rank holding these cells, or all of them. Collective.
  SpreadArray with_range(Id wanted_first, Id count, const Communicator& ranks) const;
  SpreadArray gathered(const Communicator& ranks) const;

  template <class T>
  void copy(Id from, std::span<T> out) const {
    held.fill(from - first, out.size(), out.data());
  }

  template <class T>
  void append(Id from, std::size_t count, std::vector<T>& out) const {
    out.resize(out.size() + count);
    copy(from, std::span(out).last(count));
  }

  template <class T>
  std::vector<T> held_cells() const {
    std::vector<T> cells;
    append(first, held.rows, cells);
    return cells;
  }

  // Calls check(index, value) for each cell that this rank holds. If that throws, all ranks do. Collective.
  template <class T, class Check>
  void check_each(const Communicator& ranks, Check check) const {
    ranks.together([&] {
      held.in_pieces([&](std::size_t row, std::span<const char> piece) {
        for (const T value : std::span(reinterpret_cast<const T*>(piece.data()), piece.size() / sizeof(T)))
          check(first + row++, value);
      });
    });
  }

  Id size = 0;
  Id first = 0;
  Table held;
  std::optional<Id> first_axis = {};  // its length, if the file gave the array several axes longer than 1
};

// The same table, held in half the memory if its cells are integers that fit 32 bits.
Table narrowed(const Table& table);

}  // namespace triweight
