// Finds the grids in a file of Sudoku, as rows or a line each, and leaves the meaning of their cells to the Reader.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "models/input/grid_finder.hpp"
#include "models/sudoku/puzzle.hpp"
#include "models/sudoku/remarks.hpp"

namespace triweight::sudoku {

struct ReadOptions {
  std::optional<BoxShape> box = {};
  std::optional<Symbols> symbols = {};
  bool has_pencil_marks = false;
  bool is_latin = false;
  bool is_integer = false;
  bool has_candidates = false;
  bool has_diagonals = false;
  std::string regions_path = {};
  Warn warn = {};
};

// A puzzle's clues, or a region map, or the reason why some lines are neither.
struct FoundGrid {
  std::size_t line = 0;
  TextGrid text = {};
  Style style = Style::rows;
  bool is_region_map = false;
  std::string error = {};
};

class PuzzleFinder {
 public:
  PuzzleFinder(const std::string& path, const ReadOptions& options);  // the options must outlive it
  PuzzleFinder(const PuzzleFinder&) = delete;
  PuzzleFinder& operator=(const PuzzleFinder&) = delete;
  ~PuzzleFinder() = default;

  const FoundGrid* peek();  // null at the end
  FoundGrid take();         // what peek() has shown

  const LineReader& file() const { return grids_.lines.reader(); }
  Remarks& remarks() { return remarks_; }
  bool counts_from_zero() const { return counts_from_zero_; }  // as the symbols of a .pls file do

 private:
  std::optional<std::string> obstacle_to_size(std::size_t size) const;
  void read_next(GridLine line);
  bool take_as_heading(const GridLine& line);
  std::optional<TextGrid> find_one_liner(const GridLine& line);
  void add_one_liner(TextGrid text);
  void add_what_is_beside(const TextGrid& puzzle, const GridLine& line);

  const ReadOptions& options_;
  GridFinder grids_;
  Remarks remarks_;
  std::deque<FoundGrid> found_;
  bool allows_prime_size_ = false;
  bool counts_from_zero_ = false;
  std::optional<std::pair<char, std::size_t>> puzzle_column_;  // the table's separator, and the column's index
};

}  // namespace triweight::sudoku
