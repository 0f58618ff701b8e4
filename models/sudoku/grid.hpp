#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace triweight::sudoku {

inline constexpr int kLargestSize = 256;

struct BoxShape {
  int rows = 0;
  int columns = 0;
};

// Returns the given box shape, or if none is given the squarest one with no more rows than columns. Throws if the given
// shape does not suit the size, or if no shape is given and the size is prime.
BoxShape box_for(int size, std::optional<BoxShape> given);

// The three kinds of unit, each of which holds every digit once.
enum Unit { kRow, kColumn, kBox };
inline constexpr std::array kUnits{kRow, kColumn, kBox};
inline constexpr std::array kUnitNames{"row", "column", "box"};

// Cells, and units of each kind, count from 0 in reading order. Digits count from 1, and 0 is a blank.
struct Grid {
  explicit Grid(BoxShape shape) : box(shape), size(shape.rows * shape.columns), digits(std::size_t{1} * size * size) {}

  std::span<const Unit> units() const { return std::span(kUnits).first(is_latin ? 2 : 3); }
  int cell_count() const { return size * size; }

  int unit_of(Unit kind, int cell) const {
    if (kind == kRow) return cell / size;
    if (kind == kColumn) return cell % size;
    return cell / size / box.rows * box.rows + cell % size / box.columns;
  }

  int cell_in(Unit kind, int unit, int place) const {
    if (kind == kRow) return unit * size + place;
    if (kind == kColumn) return place * size + unit;
    return (unit / box.rows * box.rows + place / box.columns) * size + unit % box.rows * box.columns +
           place % box.columns;
  }

  std::string name_of(int cell) const;
  std::vector<std::vector<int>> rows() const;

  BoxShape box;
  int size;
  std::vector<int> digits;
  bool is_latin = false;  // a Latin square has no boxes
};

// Names two cells of one unit that hold the same digit, if there are any.
std::optional<std::string> find_clash(const Grid& grid, const std::function<std::string(int)>& symbol_of = {});

// Why `answer` does not solve `puzzle`, if it does not.
std::optional<std::string> find_flaw(const Grid& puzzle, const Grid& answer);

}  // namespace triweight::sudoku
