#include "models/sudoku/puzzle.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {

std::string Puzzle::symbol_of(int digit) const {
  if (digit == 0) return symbols.empty() && style == Style::rows ? "0" : ".";
  return symbols.empty() ? std::to_string(digit) : symbols[digit - 1];
}

std::string Puzzle::text_of(const Grid& answer) const {
  std::string text;
  const std::size_t width = utf8_size(symbol_of(answer.size)) > 1 ? 1 : symbol_of(answer.size).size();
  for (int cell = 0; cell < answer.cell_count(); ++cell) {
    const std::string symbol = symbol_of(answer.digits[cell]);
    if (style == Style::rows) text.append(width - std::min(width, symbol.size()), ' ');
    text += symbol;
    if (style == Style::rows) text += (cell + 1) % answer.size == 0 ? '\n' : ' ';
  }
  return style == Style::one_line ? text + '\n' : text;
}

std::string Puzzle::text_as_read() const {
  std::string text = grid.lists_candidates() ? "" : text_of(grid);
  for (int cell = 0; cell < grid.cell_count() && grid.lists_candidates(); ++cell) {
    std::vector<std::string> listed;
    for (const int digit : grid.digits[cell] == 0 ? grid.allowed_in(cell) : std::vector{grid.digits[cell]})
      listed.push_back(symbol_of(digit));
    text += fmt::format("{}{}", fmt::join(listed, grid.size > 9 ? "/" : ""), (cell + 1) % grid.size == 0 ? '\n' : ' ');
  }
  if (grid.regions().empty()) return text;
  Grid map = grid;
  std::ranges::transform(grid.regions(), map.digits.begin(), [](int region) { return region + 1; });
  return text + "# its regions\n" + Puzzle{map, grid.size > 9 ? Style::rows : style}.text_of(map);
}

// An optional part is written only when it applies, so that a plain puzzle's stored text is the same in every
// release. Those that change the rules are announced before the box, where an older release refuses them.
std::string encode(const Puzzle& puzzle) {
  const Grid& grid = puzzle.grid;
  std::string text = puzzle.style == Style::rows ? "rows" : "line";
  if (grid.has_diagonals) text += " diagonals";
  if (!grid.regions().empty()) text += " regions";
  if (grid.lists_candidates()) text += " candidates";
  text += fmt::format(" {} {}\n{}", grid.box.rows, grid.box.columns, Puzzle{Grid({1, 1})}.text_of(grid));
  if (!grid.regions().empty()) text += fmt::format("{}\n", fmt::join(grid.regions(), " "));
  for (int cell = 0; cell < grid.cell_count() && grid.lists_candidates(); ++cell)
    text += fmt::format("{} 0\n", fmt::join(grid.allowed_in(cell), " "));
  if (grid.is_latin) text += "latin\n";
  if (puzzle.is_integer) text += "integer\n";
  if (!puzzle.symbols.empty()) text += fmt::format("symbols {}\n", fmt::join(puzzle.symbols, " "));
  return text;
}

Puzzle decode(std::string_view text) {
  const std::vector<std::string_view> words = split_words(text, " \n");
  std::size_t next = 1;
  const auto damage = [] { return invalid("a stored puzzle is damaged"); };
  const auto number = [&](int least, int most) {
    const auto value = next < words.size() ? parse_integer(words[next++]) : std::nullopt;
    if (!value || *value < least || *value > most) throw damage();
    return static_cast<int>(*value);
  };
  const auto takes = [&](std::string_view word) { return next < words.size() && words[next] == word && ++next > 0; };
  const bool has_diagonals = takes("diagonals");
  const bool has_regions = takes("regions");
  const bool has_candidates = takes("candidates");
  const int rows = number(1, kLargestSize);
  Puzzle puzzle{Grid({rows, number(1, kLargestSize / rows)}), words.front() == "rows" ? Style::rows : Style::one_line};
  Grid& grid = puzzle.grid;
  for (int& digit : grid.digits) digit = number(0, grid.size);
  grid.has_diagonals = has_diagonals;
  if (has_regions) {
    std::vector<int> regions(grid.cell_count());
    std::vector<int> counts(grid.size);
    for (int& region : regions) ++counts[region = number(0, grid.size - 1)];
    if (std::ranges::count(counts, grid.size) != grid.size) throw damage();
    grid.set_regions(std::move(regions));
  }
  for (int cell = 0; cell < grid.cell_count() && has_candidates; ++cell) {
    std::vector<int> candidates;
    while (const int digit = number(0, grid.size)) candidates.push_back(digit);
    grid.allow_only(cell, candidates);
  }
  grid.is_latin = takes("latin");
  puzzle.is_integer = takes("integer");
  if (takes("symbols")) puzzle.symbols.assign(words.begin() + static_cast<std::ptrdiff_t>(next), words.end());
  if ((!puzzle.symbols.empty() && std::ssize(puzzle.symbols) != grid.size) ||
      (grid.is_latin && (rows != 1 || has_diagonals || has_regions)))
    throw damage();
  return puzzle;
}

}  // namespace triweight::sudoku
