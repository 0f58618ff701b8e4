#pragma once

#include <optional>
#include <string>

#include "models/input/grid_finder.hpp"
#include "models/job/instance.hpp"
#include "models/sudoku/puzzle.hpp"

namespace triweight::sudoku {

struct ReadOptions {
  std::optional<BoxShape> box = {};
  std::optional<Symbols> symbols = {};
  bool has_pencil_marks = false;
  bool is_latin = false;
  bool is_integer = false;
};

// Reads puzzles one after another, as grids or a line each; see docs/input.md.
class Reader {
 public:
  Reader(const std::string& path, ReadOptions options);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader() = default;

  // A bad puzzle comes back as an entry with an error. Throws if the input holds nothing at all.
  std::optional<Entry> next();

 private:
  std::optional<std::string> obstacle_to_size(std::size_t size) const;
  std::optional<Puzzle> take(GridLine line);
  bool take_as_heading(const GridLine& line);
  std::optional<TextGrid> find_one_liner(const GridLine& line);
  Puzzle interpret(TextGrid text, Style style);
  void drop_pencil_marks(TextGrid& text) const;
  BoxShape choose_box(const TextGrid& text, Grid grid) const;

  ReadOptions options_;
  GridFinder grids_;
  bool has_read_ = false;
  Symbols last_symbols_;
  bool counts_from_zero_ = false;
  std::optional<std::pair<char, std::size_t>> puzzle_column_;  // the table's separator, and the column's index
};

}  // namespace triweight::sudoku
