#pragma once

#include <string>
#include <string_view>

#include "models/sudoku/grid.hpp"
#include "models/sudoku/symbols.hpp"

namespace triweight::sudoku {

enum class Style { rows, one_line };

// A grid, with the style and symbols for writing its answer, and the formulation for solving it.
struct Puzzle {
  std::string symbol_of(int digit) const;
  std::string text_of(const Grid& answer) const;
  std::string text_as_read() const;  // with its candidates and its regions

  Grid grid;
  Style style = Style::rows;
  Symbols symbols = {};
  bool is_integer = false;  // selects the integer formulation instead of the binary one
};

// These convert a puzzle to and from the text of an Entry.
std::string encode(const Puzzle& puzzle);
Puzzle decode(std::string_view text);

}  // namespace triweight::sudoku
