#pragma once

#include <string>

#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// An SVG with clues in black on grey, found digits in blue, and open cells in red.
std::string draw(const Grid& puzzle, const Grid& answer);

}  // namespace triweight::sudoku
