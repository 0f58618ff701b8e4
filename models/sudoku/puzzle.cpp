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

// The lines after the grid are written only when they apply, so that a plain puzzle's stored text is the same in every
// release.
std::string encode(const Puzzle& puzzle) {
  std::string text = fmt::format("{} {} {}\n{}", puzzle.style == Style::rows ? "rows" : "line", puzzle.grid.box.rows,
                                 puzzle.grid.box.columns, Puzzle{Grid({1, 1})}.text_of(puzzle.grid));
  if (puzzle.grid.is_latin) text += "latin\n";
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
  const int rows = number(1, kLargestSize);
  Puzzle puzzle{Grid({rows, number(1, kLargestSize / rows)}), words.front() == "rows" ? Style::rows : Style::one_line};
  for (int& digit : puzzle.grid.digits) digit = number(0, puzzle.grid.size);
  puzzle.grid.is_latin = takes("latin");
  puzzle.is_integer = takes("integer");
  if (takes("symbols")) puzzle.symbols.assign(words.begin() + static_cast<std::ptrdiff_t>(next), words.end());
  if ((!puzzle.symbols.empty() && std::ssize(puzzle.symbols) != puzzle.grid.size) ||
      (puzzle.grid.is_latin && rows != 1))
    throw damage();
  return puzzle;
}

}  // namespace triweight::sudoku
