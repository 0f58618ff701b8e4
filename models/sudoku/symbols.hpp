#pragma once

#include <span>
#include <string>
#include <vector>

namespace triweight::sudoku {

// The symbols that stand for the digits 1 to N. The list is empty if the digits are written as those numbers.
using Symbols = std::vector<std::string>;

// Whether the cell is a mark for a blank, or one of 0, x and ?, which are blanks unless they are symbols.
bool may_be_blank(const std::string& cell);

// Parses characters and ranges, as in 0-F, 1-9A-G or WORDGAMES; a range of numbers, as in 0-15; or words between
// commas.
Symbols parse_symbols(std::string_view text);

// Infers the symbols from a grid's cells. `earlier` holds the previous puzzle's symbols, which are preferred if they
// fit. Throws if the symbols remain ambiguous.
Symbols infer_symbols(std::span<const std::string> cells, std::size_t size, const Symbols& earlier);

// Returns the cell's digit, 0 for a blank, or -1 if the cell is neither.
int digit_of(const std::string& cell, const Symbols& symbols, int size);

}  // namespace triweight::sudoku
