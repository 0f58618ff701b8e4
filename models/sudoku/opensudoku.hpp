#pragma once

#include <vector>

#include "models/input/grid_finder.hpp"

namespace triweight::sudoku {

// Reads the rest of an OpenSudoku file, which is XML, and returns the clues of each game. A game whose data is not a
// square has the size 0.
std::vector<TextGrid> read_opensudoku(LineReader& file);

}  // namespace triweight::sudoku
