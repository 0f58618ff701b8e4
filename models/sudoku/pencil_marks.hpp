// Grids whose cells list candidates, as 239 does. In SudoCue's .sdx, a digit that the player has entered follows a u.
#pragma once

#include <string>
#include <vector>

#include "models/input/grid_finder.hpp"

namespace triweight::sudoku {

// These two are for grids of up to 9x9, where a cell of several digits can be nothing else.
bool is_candidate_list(const std::string& cell);
bool is_player_entry(const std::string& cell);

// Turns a line with nine characters for each of 81 cells into a grid of lists. Returns false for any other line.
bool fold_candidate_line(TextGrid& text);

// The symbols that a cell lists: those between slashes, or else its characters. Above 9x9, a number is one symbol if
// the grid has no letters.
std::vector<std::vector<std::string>> listed_symbols(const TextGrid& text);

}  // namespace triweight::sudoku
