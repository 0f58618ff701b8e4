#pragma once

#include <string>
#include <string_view>

#include "models/sudoku/grid.hpp"
#include "models/sudoku/symbols.hpp"

namespace triweight::sudoku {

enum class Style { rows, one_line };

// A grid, with how to write its answer and how to state it.
struct Puzzle {
  std::string symbol_of(int digit) const;
  std::string text_of(const Grid& answer) const;

  Grid grid;
  Style style = Style::rows;
  Symbols symbols = {};
  bool is_integer = false;  // the formulation
};

// As the text of an Entry, and back.
std::string encode(const Puzzle& puzzle);
Puzzle decode(std::string_view text);

}  // namespace triweight::sudoku
