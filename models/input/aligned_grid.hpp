#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace triweight {

// In an *aligned* grid, a blank is a space, and only its position on the line tells a cell's column. It may have bars
// between its boxes.

bool may_be_aligned_row(std::string_view line);

// Returns the cells in reading order, with "." for a blank. Returns nothing unless the rows are a square grid with many
// blanks, and leave no doubt about its columns.
std::optional<std::vector<std::string>> aligned_cells(std::span<const std::string_view> rows);

}  // namespace triweight
