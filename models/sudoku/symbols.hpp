#pragma once

#include <span>
#include <string>
#include <vector>

namespace triweight::sudoku {

// What stands for the digits 1 to N. Empty for those numbers themselves.
using Symbols = std::vector<std::string>;

// Characters and ranges, as in 0-F, 1-9A-G or WORDGAMES; a range of numbers, as in 0-15; or words between commas.
Symbols parse_symbols(std::string_view text);

// Those of a grid's cells. `earlier` are those of the puzzle before, which settle a doubt. Throws if one remains.
Symbols infer_symbols(std::span<const std::string> cells, std::size_t size, const Symbols& earlier);

// The digit, 0 for a blank, or -1 if the cell is neither.
int digit_of(const std::string& cell, const Symbols& symbols, int size);

}  // namespace triweight::sudoku
