#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "models/input/line_reader.hpp"

namespace triweight {

// Splits a line at a separator, or at runs of blanks if that is a space. Cells are trimmed and lose their quotes, and
// empty ones at the end are dropped.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

// A table as spreadsheets save it: with commas, semicolons, tabs or blanks between cells, decimal points or commas,
// and perhaps a title above the header.
class TableReader {
 public:
  enum class Column { unknown, remark, value };
  using Classify = std::function<Column(const std::string& name)>;

  // The header is the line that names a column of values, or else a comment above the data that names one. Without a
  // header, the table begins at the first line of numbers.
  TableReader(const std::string& path, Classify classify);

  // The columns' names, in lower case and without their units in brackets. Empty if there is no header.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<std::string>& units() const { return units_; }
  const std::string& header_place() const { return header_place_; }
  const std::string& title() const { return title_; }  // without a header: the line above the numbers, if any

  bool next_row();
  std::size_t cell_count() const { return cells_.size(); }
  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }
  double number(std::size_t column);  // throws unless the cell is a finite number

  const LineReader& lines() const { return lines_; }

 private:
  bool take_as_header(std::string_view line);
  std::optional<std::string_view> next_line();
  bool take_as_numbers(std::string_view line);

  LineReader lines_;
  Classify classify_;
  std::string last_comment_;
  char separator_ = ',';
  char decimal_mark_ = 0;  // '.' or ',', once a number has had one
  std::vector<std::string> names_;
  std::vector<std::string> units_;
  std::string header_place_;
  std::string title_;
  std::optional<std::string_view> waiting_;
  std::vector<std::string_view> cells_;
};

}  // namespace triweight
