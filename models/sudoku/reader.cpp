#include "models/sudoku/reader.hpp"

#include <algorithm>
#include <cmath>

#include "models/common/text.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::string_view kSeparators = " \t,;|";
constexpr std::size_t kLargestDigit = 9;

std::vector<std::string_view> characters_of(std::string_view word) {
  std::vector<std::string_view> characters;
  for (std::size_t i = 0; i < word.size(); ++i) characters.push_back(word.substr(i, 1));
  return characters;
}

std::vector<std::string_view> cells_of(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line, kSeparators);
  return words.size() == 1 ? characters_of(words.front()) : words;
}

}  // namespace

std::string encode(const Puzzle& puzzle) {
  return fmt::format("{} {} {}\n{}", puzzle.style == Style::rows ? "rows" : "line", puzzle.grid.box.rows,
                     puzzle.grid.box.columns, to_text(puzzle.grid, Style::rows));
}

Puzzle decode(std::string_view text) {
  constexpr std::size_t kHeader = 3;
  const std::vector<std::string_view> words = split_words(text, " \n");
  const auto number = [&](std::size_t place, int least, int most) {
    const auto value = place < words.size() ? parse_integer(words[place]) : std::nullopt;
    if (!value || *value < least || *value > most) throw invalid("a stored puzzle is damaged");
    return static_cast<int>(*value);
  };
  const int rows = number(1, 1, kLargestSize);
  Grid grid({rows, number(2, 1, kLargestSize / rows)});
  for (int cell = 0; cell < grid.cell_count(); ++cell) grid.digits[cell] = number(kHeader + cell, 0, grid.size);
  return {std::move(grid), words.front() == "rows" ? Style::rows : Style::one_line};
}

std::optional<Entry> Reader::next() {
  const std::optional<std::string_view> line = lines_.next();
  if (!line && !has_read_) throw invalid("{}: it holds no puzzle", lines_.name());
  if (!line) return std::nullopt;
  has_read_ = true;
  Entry entry{.origin = lines_.place()};
  try {
    const Puzzle puzzle = read_puzzle(*line);
    if (const auto clash = find_clash(puzzle.grid)) throw invalid("{}: the clues clash: {}", entry.origin, *clash);
    entry.text = encode(puzzle);
  } catch (const Error& error) {
    entry.error = error.what();
  }
  return entry;
}

// Whatever follows a one-line puzzle on its line, such as a rating, is a remark.
Puzzle Reader::read_puzzle(std::string_view first_line) {
  const std::vector<std::string_view> words = split_words(first_line, kSeparators);
  if (words.empty()) throw invalid("{}: the line has no cells", lines_.place());
  const std::string_view word = words.front();
  if (word.size() <= kLargestDigit) return read_rows(first_line);
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(word.size())));
  if (size * size != word.size() || size > kLargestDigit) {
    throw invalid("{}: {} has {} characters, and a one-line puzzle has 16, 36, 64 or 81", lines_.place(), quote(word),
                  word.size());
  }
  Grid grid = empty_grid(size);
  fill(grid, 0, characters_of(word));
  return {std::move(grid), Style::one_line};
}

// After a bad row the rest of the grid is still read, so that the next puzzle starts in the right place.
Puzzle Reader::read_rows(std::string_view first_line) {
  std::vector<std::string_view> cells = cells_of(first_line);
  Grid grid = empty_grid(cells.size());
  std::string first_error;
  for (int row = 0; row < grid.size; ++row) {
    if (row > 0) {
      const std::optional<std::string_view> line = lines_.next();
      if (!line && !first_error.empty()) break;
      if (!line) throw invalid("{}: the input ends after {} of the grid's {} rows", lines_.place(), row, grid.size);
      cells = cells_of(*line);
    }
    try {
      if (std::ssize(cells) != grid.size) {
        throw invalid("{}: the row has {} cells, and the first has {}", lines_.place(), cells.size(), grid.size);
      }
      fill(grid, row * grid.size, cells);
    } catch (const Error& error) {
      if (first_error.empty()) first_error = error.what();
    }
  }
  if (!first_error.empty()) throw invalid("{}", first_error);
  return {std::move(grid), Style::rows};
}

Grid Reader::empty_grid(std::size_t size) const {
  try {
    return Grid(box_for(static_cast<int>(size), box_));
  } catch (const Error& error) {
    throw invalid("{}: {}", lines_.place(), error.what());
  }
}

void Reader::fill(Grid& grid, int first_cell, const std::vector<std::string_view>& words) const {
  int cell = first_cell;
  for (const std::string_view word : words) {
    const std::optional<std::int64_t> digit = word == "." ? 0 : parse_integer(word);
    if (!digit || *digit < 0 || *digit > grid.size) {
      throw invalid("{}: {} holds {}, and must be a number from 1 to {}, or 0 or . for a blank", lines_.place(),
                    grid.name_of(cell), quote(word), grid.size);
    }
    grid.digits[cell++] = static_cast<int>(*digit);
  }
}

}  // namespace triweight::sudoku
