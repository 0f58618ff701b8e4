// Finds square grids in text, and leaves the meaning of their cells to the model.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "models/input/grid_lines.hpp"

namespace triweight {

struct TextGrid {
  // The size is 0 unless the number of cells is a square.
  static TextGrid on_one_line(const std::vector<std::string_view>& cells, std::size_t line);

  std::size_t size = 0;
  std::vector<std::string> cells;
  std::vector<std::size_t> lines;    // the line number of each row
  std::size_t band = 0;              // the rows between rules or gaps, if those are regular
  std::vector<std::int64_t> header;  // numbers on lines of their own above the grid
};

struct GridRules {
  std::function<std::optional<std::string>(std::size_t size)> obstacle_to_size;
  bool counts_to_square = false;  // a cell's number goes up to the square of the size, so cells need separators
  bool allows_labels = false;
};

class GridFinder {
 public:
  GridFinder(const std::string& path, GridRules rules) : lines(path), rules_(std::move(rules)) {}

  // Returns the grid that begins at the next line, if there is one, without consuming any line.
  std::optional<TextGrid> look();

  // Consumes and returns a grid, or else consumes one line of title, header or padding and returns nothing. A damaged
  // grid is consumed too, and then throws.
  std::optional<TextGrid> take();

  std::vector<std::int64_t> take_header() {
    header_lines_ = 0;
    return std::exchange(header_, {});
  }

  GridLines lines;

 private:
  struct Match {
    TextGrid grid;
    std::size_t end = 0;  // the number of lines that the match covers
    std::size_t good_rows = 0;
    std::string error;
    bool is_plausible = false;
  };

  std::optional<Match> best_match();
  std::optional<Match> match_aligned(bool has_blank_lines);
  std::optional<Match> match_labelled(const RowLayout& layout);
  Match match(const RowLayout& layout, std::size_t size, bool takes_blank_rows);
  bool may_be_blank_row(const GridLine& line, const RowLayout& layout, std::size_t size);
  std::size_t rows_following(std::size_t ahead, const RowLayout& layout, std::size_t size);
  void judge_cells(Match& found) const;
  const GridLine* first_text();
  bool take_as_header(const GridLine& line);

  GridRules rules_;
  std::vector<std::int64_t> header_;
  std::size_t header_lines_ = 0;  // since the last grid or title
};

// Whether the cell marks a blank, as . _ - * -1 and an empty field do. 0, x and ? do not count, as they may be symbols.
bool is_blank_mark(std::string_view cell);

}  // namespace triweight
