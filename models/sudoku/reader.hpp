#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/common/instance.hpp"
#include "models/common/line_reader.hpp"
#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

struct Puzzle {
  Grid grid;
  Style style;
};

// A puzzle as the text of an Entry, and back.
std::string encode(const Puzzle& puzzle);
Puzzle decode(std::string_view text);

// Reads puzzles one after another: grids of integers, or up to size 9 also rows or whole puzzles of single characters.
class Reader {
 public:
  Reader(const std::string& path, std::optional<BoxShape> box) : lines_(path), box_(box) {}

  // A bad puzzle comes back as an entry with an error. Throws if the input holds nothing at all.
  std::optional<Entry> next();

 private:
  Puzzle read_puzzle(std::string_view first_line);
  Puzzle read_rows(std::string_view first_line);
  Grid empty_grid(std::size_t size) const;
  void fill(Grid& grid, int first_cell, const std::vector<std::string_view>& words) const;

  LineReader lines_;
  std::optional<BoxShape> box_;
  bool has_read_ = false;
};

}  // namespace triweight::sudoku
