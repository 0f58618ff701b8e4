#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/cut/bisection.hpp"

namespace triweight {

// A rank's points of one point set, followed by *ghosts*: copies of other ranks' points that lie near. All that a point
// takes along when it moves is kept in rows of doubles: the axes, weight sum and radius, which ghosts have too; whether
// it has listed factors; its velocity; and the u of each attached factor.
struct PointRows {
  PointRows(std::size_t dimensions, std::size_t attached_blocks, Period the_period)
      : dimension(dimensions), period(the_period), rows(2 * dimension + 3 + attached_blocks * dimension) {}

  Index size() const { return static_cast<Index>(ids.size()); }
  std::size_t ghost_rows() const { return dimension + 2; }
  std::vector<double>& weight_sums() { return rows[dimension]; }
  std::vector<double>& radii() { return rows[dimension + 1]; }
  const std::vector<double>& radii() const { return rows[dimension + 1]; }
  std::vector<double>& linked() { return rows[dimension + 2]; }
  std::vector<double>& velocity(std::size_t axis) { return rows[dimension + 3 + axis]; }
  std::vector<double>& attached_u(std::size_t number, std::size_t axis) {
    return rows[dimension * (number + 2) + 3 + axis];
  }

  // A point's belief, wrapped into the period. The stored belief is never wrapped, as its bits would then depend on
  // when that was done.
  double place(Index point, std::size_t axis) const {
    return period.empty() ? rows[axis][point] : wrapped(rows[axis][point], period[axis]);
  }
  Bisection bisect(const Communicator& ranks) const;  // collective

  // A record is a point's id and its first `row_count` rows.
  void pack(Index point, std::size_t row_count, std::vector<double>& records) const;
  void append(std::span<const double> records, std::size_t row_count);

  void drop_ghosts();

  // Keeps only the points in `order`, all as owned.
  void reorder(std::span<const Index> order);

  std::size_t dimension;
  Period period;
  Index owned = 0;
  std::vector<Id> ids;  // indices in the block
  std::vector<std::vector<double>> rows;

 private:
  std::vector<Id> spare_ids_;
  std::vector<double> spare_row_;
};

}  // namespace triweight
