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
  std::size_t size = 0;
  std::vector<std::string> cells;
  std::vector<std::size_t> lines;    // of the rows
  std::size_t band = 0;              // the rows between rules or gaps, if those are regular
  std::vector<std::int64_t> header;  // the lone numbers above it
};

struct GridRules {
  std::function<std::optional<std::string>(std::size_t size)> obstacle_to_size;
  bool counts_to_square = false;  // a cell's number goes up to the square of the size, so cells need separators
  bool allows_labels = false;
};

class GridFinder {
 public:
  GridFinder(const std::string& path, GridRules rules) : lines(path), rules_(std::move(rules)) {}

  // The grid that begins at the next line, if one does. It takes no line.
  std::optional<TextGrid> look();

  // Takes a grid, or else one line of a title, a header or padding. Throws for a damaged grid, having taken its lines.
  std::optional<TextGrid> take();

  std::vector<std::int64_t> take_header() { return std::exchange(header_, {}); }

  GridLines lines;

 private:
  struct Match {
    TextGrid grid;
    std::size_t end = 0;  // the lines that it takes
    std::size_t good_rows = 0;
    std::string error;
    bool is_plausible = false;
  };

  std::optional<Match> best_match();
  std::optional<Match> match_labelled(const RowLayout& layout);
  Match match(const RowLayout& layout, std::size_t size, bool takes_blank_rows);
  bool may_be_blank_row(const GridLine& line, const RowLayout& layout, std::size_t size);
  std::size_t rows_following(std::size_t ahead, const RowLayout& layout, std::size_t size);
  void judge_cells(Match& found) const;
  const GridLine* first_text();
  bool take_as_header(const GridLine& line);

  GridRules rules_;
  std::vector<std::int64_t> header_;
};

// Such as . _ - * -1 or an empty field; not 0, x or ?, which may be symbols.
bool is_blank_mark(std::string_view cell);

}  // namespace triweight
