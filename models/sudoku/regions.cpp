#include "models/sudoku/regions.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "models/sudoku/symbols.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {

std::size_t nearest_size(std::size_t cell_count) { return std::lround(std::sqrt(cell_count)); }

bool looks_like_region_map(std::span<const std::string> cells) {
  constexpr std::size_t kMostCellsPerPair = 3;  // connected regions have nearly a pair of neighbours for each cell
  const std::size_t size = nearest_size(cells.size());
  std::size_t pairs = 0;
  std::set<std::string_view> labels;  // of those pairs
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const bool is_like_left = cell % size > 0 && cells[cell] == cells[cell - 1];
    const bool is_like_above = cell >= size && cells[cell] == cells[cell - size];
    if (cells[cell] == "." || !(is_like_left || is_like_above) || may_be_blank(cells[cell])) continue;
    pairs += is_like_left && is_like_above ? 2 : 1;
    labels.insert(cells[cell]);
  }
  const auto lists_candidates = [&](std::string_view cell) {
    return cell.size() > 1 && (size <= 9 || !parse_integer(cell));
  };
  return pairs * kMostCellsPerPair >= cells.size() && 2 * labels.size() > size &&
         std::ranges::none_of(labels, lists_candidates);
}

std::vector<int> regions_of(std::span<const std::string> cells, std::size_t size) {
  if (cells.size() != size * size)
    throw invalid("the region map has {} cells, and the puzzle has {}", cells.size(), size * size);
  std::vector<std::string> labels;
  std::vector<int> regions;
  for (const std::string& cell : cells) {
    regions.push_back(static_cast<int>(std::ranges::find(labels, cell) - labels.begin()));
    if (regions.back() == std::ssize(labels)) labels.push_back(cell);
    if (labels.size() > 2 * size) throw invalid("the region map has more than {} regions", size);
  }
  for (int region = 0; region < std::ssize(labels); ++region) {
    const auto count = static_cast<std::size_t>(std::ranges::count(regions, region));
    if (count != size)
      throw invalid("in the region map, {} has {} cells, and must have {}", quote(labels[region]), count, size);
  }
  return regions;
}

}  // namespace triweight::sudoku
