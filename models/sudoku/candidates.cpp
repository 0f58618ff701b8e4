#include "models/sudoku/candidates.hpp"

#include <algorithm>

namespace triweight::sudoku {

Candidates::Candidates(const Grid& puzzle)
    : size_(puzzle.size),
      words_per_digit_((size_ * size_ + 63) / 64),
      given_(kUnits.size() * size_ * size_),
      open_(size_ * words_per_digit_),
      before_{0} {
  for (int cell = 0; cell < puzzle.cell_count(); ++cell) {
    if (puzzle.digits[cell] == 0) continue;
    for (const auto& [kind, unit] : puzzle.units_at(cell)) given_[given_index(kind, unit, puzzle.digits[cell])] = 1;
  }
  for (int cell = 0; cell < puzzle.cell_count(); ++cell) {
    if (puzzle.digits[cell] != 0) continue;
    const auto units = puzzle.units_at(cell);
    for (int digit = 1; digit <= puzzle.size; ++digit) {
      std::uint64_t is_open = puzzle.allows(cell, digit) ? 1 : 0;
      for (const auto& [kind, unit] : units) is_open &= is_given(kind, unit, digit) ? 0 : 1;
      open_[(digit - 1) * words_per_digit_ + cell / 64] |= is_open << cell % 64;
    }
  }
  for (const std::uint64_t word : open_) before_.push_back(before_.back() + std::popcount(word));
}

Candidates::Placement Candidates::placement(Id candidate) const {
  const auto word = static_cast<std::size_t>(std::ranges::upper_bound(before_, candidate) - before_.begin() - 1);
  std::uint64_t bits = open_[word];
  for (Id skipped = before_[word]; skipped < candidate; ++skipped) bits &= bits - 1;
  return {static_cast<int>(word % words_per_digit_ * 64) + std::countr_zero(bits),
          static_cast<int>(word / words_per_digit_) + 1};
}

Parts Candidates::parts_by_digit() const {
  Parts parts;
  for (std::size_t digit = 0; digit <= size_; ++digit) parts.push_back(before_[digit * words_per_digit_]);
  return parts;
}

}  // namespace triweight::sudoku
