#pragma once

#include <functional>
#include <string>
#include <vector>

namespace triweight {

struct GridCell {
  enum Look { kFound, kGiven, kOpen, kBlack, kMargin };

  std::string text;
  Look look = kFound;
};

// Given cells are drawn black on grey, found cells in blue, and open cells in red. Margin cells lie above and to the
// left of the ruled grid, and have negative rows or columns.
struct GridPicture {
  std::string svg() const;

  std::string title;
  int rows = 0;
  int columns = 0;
  std::function<GridCell(int row, int column)> cell;
  int box_rows = rows;
  int box_columns = columns;
  int top_margin = 0;
  int left_margin = 0;
  std::vector<int> regions = {};  // by cell, if any; heavy rules part the different ones
  bool has_diagonals = false;
};

std::string escape_xml(std::string_view text);

}  // namespace triweight
