#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/problem/factor_graph.hpp"
#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// Numbers the candidates, which are the placements of a digit in a cell that the puzzle allows and no clue rules out:
// digit by digit, and then cell by cell. The table takes two bits a placement, so every rank can hold all of it.
class Candidates {
 public:
  struct Placement {
    int cell;
    int digit;
  };

  explicit Candidates(const Grid& puzzle);

  Id count() const { return before_.back(); }
  bool is_given(Unit kind, int unit, int digit) const { return given_[given_index(kind, unit, digit)] != 0; }

  std::optional<Id> find(Placement placement) const {
    const std::size_t word = (placement.digit - 1) * words_per_digit_ + placement.cell / 64;
    const std::uint64_t bit = std::uint64_t{1} << placement.cell % 64;
    if ((open_[word] & bit) == 0) return std::nullopt;
    return before_[word] + std::popcount(open_[word] & (bit - 1));
  }

  Placement placement(Id candidate) const;
  Parts parts_by_digit() const;

 private:
  std::size_t given_index(Unit kind, int unit, int digit) const {
    return ((digit - 1) * kUnits.size() + kind) * size_ + unit;
  }

  std::size_t size_;
  std::size_t words_per_digit_;
  std::vector<std::uint8_t> given_;
  std::vector<std::uint64_t> open_;
  std::vector<Id> before_;  // for each word of open_, the number of candidates in earlier words
};

}  // namespace triweight::sudoku
