// Relabelling and shuffling a patterned grid keeps its pattern. So this takes a random walk over full grids instead.
// A step picks two rows of one band and trades their digits along one cycle of columns, which leaves every row, column
// and box whole; then the grid is transposed, so that columns get their turn.
#include "models/sudoku/generate.hpp"

#include <cmath>
#include <utility>

#include "engine/base/random.hpp"

namespace triweight::sudoku {
namespace {

Grid patterned(BoxShape box, RandomStream& random) {
  Grid grid(box);
  const std::vector<int> labels = random.permutation(grid.size);
  for (int cell = 0; cell < grid.cell_count(); ++cell) {
    const int row = cell / grid.size;
    grid.digits[cell] = 1 + labels[(row % box.rows * box.columns + row / box.rows + cell) % grid.size];
  }
  return grid;
}

// Transposes the grid, and also shuffles its bands, because trades never move a row out of its band.
Grid transposed(const Grid& grid, RandomStream& random) {
  Grid result({grid.box.columns, grid.box.rows});
  const std::vector<int> bands = random.permutation(grid.size / grid.box.rows);
  for (int cell = 0; cell < grid.cell_count(); ++cell) {
    const int row = cell / grid.size;
    const int new_column = bands[row / grid.box.rows] * grid.box.rows + row % grid.box.rows;
    result.digits[cell % grid.size * grid.size + new_column] = grid.digits[cell];
  }
  return result;
}

void trade_along_cycle(Grid& grid, RandomStream& random) {
  if (grid.box.rows == 1) return;
  const int row = static_cast<int>(random.below(grid.size));
  const int partner =
      row - row % grid.box.rows + (row + 1 + static_cast<int>(random.below(grid.box.rows - 1))) % grid.box.rows;
  int* const upper = &grid.digits[grid.cell_in(kRow, row, 0)];
  int* const lower = &grid.digits[grid.cell_in(kRow, partner, 0)];
  std::vector<int> column_of(grid.size + 1);
  for (int column = 0; column < grid.size; ++column) column_of[upper[column]] = column;
  const int start = static_cast<int>(random.below(grid.size));
  int column = start;
  do {
    std::swap(upper[column], lower[column]);
    column = column_of[upper[column]];
  } while (column != start);
}

}  // namespace

Grid generate(BoxShape box, double clue_percent, std::uint64_t seed) {
  constexpr int kTurns = 200;  // even, so that the transpositions restore the shape of the boxes
  RandomStream random(seed);
  Grid grid = patterned(box, random);
  for (int turn = 0; turn < kTurns; ++turn) {
    for (int trade = 0; trade < grid.size; ++trade) trade_along_cycle(grid, random);
    grid = transposed(grid, random);
  }
  const std::vector<int> cells = random.permutation(grid.cell_count());
  for (auto i = static_cast<std::size_t>(std::lround(clue_percent / 100 * grid.cell_count())); i < cells.size(); ++i) {
    grid.digits[cells[i]] = 0;
  }
  return grid;
}

}  // namespace triweight::sudoku
