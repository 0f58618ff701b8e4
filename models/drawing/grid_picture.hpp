#pragma once

#include <functional>
#include <string>

namespace triweight {

struct GridCell {
  enum Look { kFound, kGiven, kOpen, kBlack, kMargin };

  std::string text;
  Look look = kFound;
};

// What is given is black on grey, what was found is blue, and open cells are red. Margins are above and to the left of
// the ruled cells, and have negative rows or columns.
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
};

std::string escape_xml(std::string_view text);

}  // namespace triweight
