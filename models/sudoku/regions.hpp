// A *region map* gives each cell of a jigsaw Sudoku the label of its region. Regions take the place of the boxes.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace triweight::sudoku {

// Whether many neighbours in rows of this size have the same label, as no puzzle's clues do. The map may be damaged.
bool looks_like_region_map(std::span<const std::string> cells, std::size_t size);

// Numbers the regions from 0, as they first appear. Throws unless there are `size` regions of `size` cells.
std::vector<int> regions_of(std::span<const std::string> cells, std::size_t size);

}  // namespace triweight::sudoku
