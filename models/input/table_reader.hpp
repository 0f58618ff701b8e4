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

// The rows of a format that fixes their columns, with blanks between the cells.
struct FixedRows {
  std::vector<std::string> names;
  std::function<std::optional<std::string_view>()> next;
  std::function<std::string()> place;  // of the last row
};

// A table as spreadsheets save it: with commas, semicolons, tabs or blanks between cells, decimal points or commas,
// and perhaps a title above the header.
class TableReader {
 public:
  enum class Column { unknown, remark, value };
  using Classify = std::function<Column(const std::string& name)>;

  // The header is the line that names a column of values, or else a comment above the data that names one. Without a
  // header, the table begins at the first line of numbers.
  // Any `given_names` replace the header. The lines must outlive this object.
  TableReader(LineReader& lines, Classify classify, const std::vector<std::string>& given_names = {});

  TableReader(LineReader& lines, FixedRows rows);

  // The columns' names, in lower case and without their units in brackets. Empty if there is no header.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<std::string>& units() const { return units_; }
  const std::vector<std::string>& headings() const { return headings_; }  // as they were written
  const std::string& header_place() const { return header_place_; }
  const std::string& title() const { return title_; }  // without a header: the line above the numbers, if any

  bool next_row();
  std::size_t cell_count() const { return cells_.size(); }
  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }
  double number(std::size_t column, bool is_percentage = false);  // throws unless the cell is a finite number

  const std::string& name() const { return lines_.name(); }
  std::string place() const { return fixed_ ? fixed_->place() : lines_.place(); }

 private:
  void set_names(const std::vector<std::string>& headings);
  void find_first_row();
  bool take_as_header(std::string_view line);
  std::optional<std::string_view> next_line();
  bool take_as_numbers(std::string_view line);

  LineReader& lines_;
  std::optional<FixedRows> fixed_;
  Classify classify_;
  std::string last_comment_;
  char separator_ = ',';
  char decimal_mark_ = 0;  // '.' or ',', once a number has had one
  std::vector<std::string> names_;
  std::vector<std::string> units_;
  std::vector<std::string> headings_;
  std::string header_place_;
  std::string title_;
  std::optional<std::string_view> waiting_;
  std::vector<std::string_view> cells_;
};

}  // namespace triweight
