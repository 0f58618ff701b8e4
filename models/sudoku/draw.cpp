#include "models/sudoku/draw.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace triweight::sudoku {
namespace {

constexpr int kCell = 20;
constexpr int kMargin = 4;

std::string lines(int size, int row_step, int column_step, std::string_view style) {
  std::string path;
  for (int row = 0; row <= size; row += row_step) path += fmt::format("M0 {}h{}", row * kCell, size * kCell);
  for (int column = 0; column <= size; column += column_step)
    path += fmt::format("M{} 0v{}", column * kCell, size * kCell);
  return fmt::format("<path d=\"{}\" fill=\"none\" stroke-linecap=\"square\" {}/>\n", path, style);
}

}  // namespace

std::string draw(const Grid& puzzle, const Grid& answer) {
  std::string clue_cells;
  std::string open_cells;
  std::string clues;
  std::string found;
  const double font_size = puzzle.size < 10 ? 14 : puzzle.size < 100 ? 12 : 9;
  for (int cell = 0; cell < puzzle.cell_count(); ++cell) {
    const int x = cell % puzzle.size * kCell;
    const int y = cell / puzzle.size * kCell;
    const bool is_clue = puzzle.digits[cell] != 0;
    if (is_clue || answer.digits[cell] == 0) {
      (is_clue ? clue_cells : open_cells) += fmt::format("M{0} {1}h{2}v{2}h-{2}z", x, y, kCell);
    }
    if (answer.digits[cell] == 0) continue;
    (is_clue ? clues : found) += fmt::format("<text x=\"{}\" y=\"{:.1f}\">{}</text>\n", x + kCell / 2,
                                             y + kCell * 0.5 + 0.36 * font_size, answer.digits[cell]);
  }
  const int extent = puzzle.size * kCell + 2 * kMargin;
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{0}" viewBox="-{1} -{1} {2} {2}">
<title>{3}x{3} Sudoku</title>
<rect x="-{1}" y="-{1}" width="{2}" height="{2}" fill="#fff"/>
<path d="{4}" fill="#e8e8e8"/>
<path d="{5}" fill="#f6b8b0"/>
{6}{7}<g font-family="sans-serif" font-size="{8}" text-anchor="middle">
<g fill="#111">
{9}</g>
<g fill="#0b5cc4">
{10}</g>
</g>
</svg>
)",
      std::max(extent, 480), kMargin, extent, puzzle.size, clue_cells, open_cells,
      lines(puzzle.size, 1, 1, R"(stroke="#b4b4b4" stroke-width="0.5")"),
      lines(puzzle.size, puzzle.box.rows, puzzle.box.columns, R"(stroke="#222" stroke-width="1.5")"), font_size, clues,
      found);
}

}  // namespace triweight::sudoku
