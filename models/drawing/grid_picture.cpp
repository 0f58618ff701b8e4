#include "models/drawing/grid_picture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <vector>

#include "partition/base/quote.hpp"

namespace triweight {
namespace {

constexpr int kCell = 20;
constexpr int kBorder = 4;
// The picture is zoomed so that its longer side, in pixels, lies in this range.
constexpr int kSmallestPicture = 480;
constexpr int kLargestPicture = 6000;

std::string rules(const GridPicture& grid, int row_step, int column_step) {
  std::string path;
  for (int row = 0; row < grid.rows + row_step; row += row_step)
    path += fmt::format("M0 {}h{}", std::min(row, grid.rows) * kCell, grid.columns * kCell);
  for (int column = 0; column < grid.columns + column_step; column += column_step)
    path += fmt::format("M{} 0v{}", std::min(column, grid.columns) * kCell, grid.rows * kCell);
  return path;
}

std::string region_borders(const GridPicture& grid) {
  std::string path;
  for (int cell = 0; cell < std::ssize(grid.regions); ++cell) {
    const int x = cell % grid.columns * kCell;
    const int y = cell / grid.columns * kCell;
    if (x > 0 && grid.regions[cell] != grid.regions[cell - 1]) path += fmt::format("M{} {}v{}", x, y, kCell);
    if (y > 0 && grid.regions[cell] != grid.regions[cell - grid.columns]) path += fmt::format("M{} {}h{}", x, y, kCell);
  }
  return path;
}

std::string stroked(const std::string& path, std::string_view style) {
  return fmt::format("<path d=\"{}\" fill=\"none\" stroke-linecap=\"square\" {}/>\n", path, style);
}

}  // namespace

std::string escape_xml(std::string_view text) {
  std::string result;
  for (const char letter : printable(text)) {
    const bool is_markup = letter == '<' || letter == '>' || letter == '&' || letter == '"';
    result += is_markup ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  return result;
}

std::string GridPicture::svg() const {
  std::array<std::string, GridCell::kMargin + 1> squares;
  std::vector<std::tuple<int, int, GridCell>> texts;
  std::size_t longest = 1;
  for (int row = -top_margin; row < rows; ++row) {
    for (int column = -left_margin; column < columns; ++column) {
      GridCell found = cell(row, column);
      if (found.look != GridCell::kFound)
        squares.at(found.look) += fmt::format("M{0} {1}h{2}v{2}h-{2}z", column * kCell, row * kCell, kCell);
      if (found.text.empty()) continue;
      if (utf8_size(found.text) < found.text.size()) longest = std::max(longest, found.text.size());
      texts.emplace_back(row, column, std::move(found));
    }
  }
  const double font_size = longest == 1 ? 14 : longest == 2 ? 12 : 27.0 / static_cast<double>(longest);
  std::array<std::string, 2> lettering;
  for (const auto& [row, column, found] : texts) {
    lettering.at(found.look == GridCell::kFound ? 1 : 0) +=
        fmt::format("<text x=\"{}\" y=\"{:.1f}\">{}</text>\n", column * kCell + kCell / 2,
                    (row + 0.5) * kCell + 0.36 * font_size, escape_xml(found.text));
  }
  const std::string diagonals =
      has_diagonals ? fmt::format("M0 0L{0} {1}M{0} 0L0 {1}", columns * kCell, rows * kCell) : "";
  const int width = (left_margin + columns) * kCell + 2 * kBorder;
  const int height = (top_margin + rows) * kCell + 2 * kBorder;
  const double zoom = std::clamp(std::max(width, height), kSmallestPicture, kLargestPicture) /
                      static_cast<double>(std::max(width, height));
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" viewBox="-{2} -{3} {4} {5}">
<title>{6}</title>
<rect x="-{2}" y="-{3}" width="{4}" height="{5}" fill="#fff"/>
<path d="{7}" fill="#e8e8e8"/>
<path d="{8}" fill="#f6b8b0"/>
<path d="{9}" fill="#1b2a38"/>
{10}{11}<g font-family="sans-serif" font-size="{12:.3g}" text-anchor="middle">
<g fill="#111">
{13}</g>
<g fill="#0b5cc4">
{14}</g>
</g>
</svg>
)",
      zoom * width, zoom * height, left_margin * kCell + kBorder, top_margin * kCell + kBorder, width, height,
      escape_xml(title), squares[GridCell::kGiven], squares[GridCell::kOpen], squares[GridCell::kBlack],
      stroked(rules(*this, 1, 1) + diagonals, R"(stroke="#b4b4b4" stroke-width="0.5")"),
      stroked(rules(*this, std::max(box_rows, 1), std::max(box_columns, 1)) + region_borders(*this),
              R"(stroke="#222" stroke-width="1.5")"),
      font_size, lettering[0], lettering[1]);
}

}  // namespace triweight
