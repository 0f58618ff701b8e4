// Reads lines of text that may be rows of a grid, and splits them into cells.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/input/line_reader.hpp"
#include "models/input/nested_lists.hpp"

namespace triweight {

struct GridLine {
  // A line of kDashes or kSeparatorsOnly is ambiguous: it may be a row of blanks, or a rule or padding.
  enum Kind { kText, kDashes, kSeparatorsOnly };

  std::string text;  // without a comment at its end
  std::size_t number = 0;
  Kind kind = kText;
  bool follows_gap = false;
  bool follows_rule = false;
};

// Reads lines with any amount of look-ahead. Blank lines, comments and rules are skipped, and set `follows_gap` or
// `follows_rule` on the next line. Lists in brackets come as plain rows.
class GridLines {
 public:
  explicit GridLines(const std::string& path) : reader_(path) {}

  const GridLine* peek(std::size_t ahead);  // null past the end; valid until the line is dropped
  void drop(std::size_t count);
  bool is_broken() const { return is_broken_; }  // reading failed, so nothing further can be trusted
  const LineReader& reader() const { return reader_; }
  LineReader& reader() { return reader_; }

  // If set, it sees each line once, as it stands in the file. A line for which it returns false counts as blank.
  std::function<bool(std::string_view line)> filter;

 private:
  void read_line();
  void add(std::string text);

  LineReader reader_;
  NestedLists lists_;
  GridLine next_;  // gathers what precedes the next line
  std::deque<GridLine> waiting_;
  bool has_ended_ = false;
  bool is_broken_ = false;
};

// One way of cutting a line into cells.
struct RowLayout {
  enum Kind { kWords, kLetters, kFields };

  // Returns nothing if the line does not fit this layout.
  std::optional<std::vector<std::string_view>> cells_of(std::string_view line) const;

  Kind kind = kWords;
  char separator = 0;  // between fields; a field may be empty
  bool has_left_border = false;
  bool has_right_border = false;
};

// Returns the layouts that a grid's first row might have, the likeliest first.
std::vector<RowLayout> layouts_for(std::string_view line, bool allows_letters);

std::vector<std::string_view> letters_of(std::string_view word);

// Whether the line reads as a title or a remark, and not as a damaged row.
bool is_prose(std::string_view line);

}  // namespace triweight
