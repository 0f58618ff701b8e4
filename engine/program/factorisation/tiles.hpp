#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "partition/base/ids.hpp"

namespace triweight::program {

// The lower triangle of a nearly dense symmetric matrix, in square tiles, and then its factors L D L'. Each entry gets
// its terms in one fixed order, so unlike a BLAS this gives the same bits on every processor.
class Tiles {
 public:
  static constexpr std::size_t kSide = 32;

  struct alignas(64) Tile {
    double* column(std::size_t k) { return &entries[k * kSide]; }
    const double* column(std::size_t k) const { return &entries[k * kSide]; }

    std::array<double, kSide * kSide> entries;
  };

  // For each column of tiles, the rows of tiles in which L has entries, in order from the diagonal down.
  using Pattern = std::vector<std::vector<Index>>;

  Tiles() = default;
  explicit Tiles(Pattern pattern);

  // Takes a row of the matrix up to its diagonal, and leaves zeros in its place.
  void take_row(std::size_t row, double* values);

  // Once every row has been taken.
  void factorise();

  // Replaces x by the solution of L D L' v = x.
  void solve(double* x) const;

 private:
  Tile* find(Index row, Index column);

  Pattern pattern_;
  Pattern columns_by_row_;
  std::vector<std::vector<Tile>> tiles_;  // like the pattern
  std::vector<double> pivots_;
};

}  // namespace triweight::program
