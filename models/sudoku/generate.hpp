#pragma once

#include <cstdint>

#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// A random full grid with all but `clue_percent` of its cells blanked. It has a solution, and may have several.
Grid generate(BoxShape box, double clue_percent, std::uint64_t seed);

}  // namespace triweight::sudoku
