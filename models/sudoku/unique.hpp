#pragma once

#include <cstdint>

#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// Like generate(), but with clues added until the engine proves that there is one solution, and then taken away again
// where that still holds. It may end with more clues than were asked for.
Grid generate_unique(BoxShape box, double clue_percent, std::uint64_t seed);

}  // namespace triweight::sudoku
