#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/program/factorisation/tiles.hpp"

namespace triweight::program {

// The factors L D L' of a sparse symmetric matrix, in its given order and with no pivoting. The first columns of L are
// sparse. The last ones fill in, and are kept in tiles, which are many times faster for each entry.
class Ldlt {
 public:
  // In the time of one multiplication on the sparse columns, roughly.
  struct Work {
    double to_factorise = 0;
    double to_solve = 0;
  };

  // The pattern is that of the lower triangle, by row: row k has columns[starts[k]] to columns[starts[k + 1] - 1].
  // Returns nothing if the factors would be too large, or take more than `most_work` to make.
  static std::optional<Ldlt> if_it_fits(std::vector<Index> starts, std::vector<Index> columns, double most_work);

  Work work() const { return work_; }
  std::size_t tiled_columns() const { return size() - sparse_count_; }

  // The values are in the order of the pattern.
  void factorise(std::span<const double> values);

  // Replaces x by the solution. After a zero pivot, that is not finite.
  void solve(std::span<double> x) const;

 private:
  std::size_t size() const { return starts_.size() - 1; }
  std::span<const Index> reach_of(Index row, std::vector<Index>& seen, std::vector<Index>& stack) const;

  std::vector<Index> starts_;
  std::vector<Index> columns_;
  std::vector<Index> parents_;  // the elimination tree
  Work work_;

  // The sparse columns of L, below the diagonal.
  std::size_t sparse_count_ = 0;
  std::vector<Index> first_entries_;
  std::vector<Index> rows_;
  std::vector<double> entries_;
  std::vector<double> pivots_;

  Tiles tiles_;
};

}  // namespace triweight::program
