// A *region map* gives each cell of a jigsaw Sudoku the label of its region. Regions take the place of the boxes.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace triweight::sudoku {

// Whether many neighbours have the same label, as no puzzle's clues do. The map may be damaged.
bool looks_like_region_map(std::span<const std::string> cells);

// Numbers the regions from 0, as they first appear. Throws unless there are `size` regions of `size` cells.
std::vector<int> regions_of(std::span<const std::string> cells, std::size_t size);

// The side of the square that has most nearly that many cells.
std::size_t nearest_size(std::size_t cell_count);

}  // namespace triweight::sudoku
