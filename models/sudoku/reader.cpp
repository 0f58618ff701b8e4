#include "models/sudoku/reader.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "models/input/table_reader.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::size_t kShortestLine = 10;      // a shorter word is not taken for a whole puzzle
constexpr std::size_t kLongestLetterRow = 64;  // a longer word is not taken for one row, unless --symbols says so
constexpr std::size_t kPencilMarkLine = 729;   // nine candidates for each of 81 cells
constexpr std::int64_t kSmallestFlatList = 4;  // the least size of a grid that is read from a list on one line
constexpr int kCellsPerDigitInProse = 3;  // a word within prose is a puzzle only if a third of it is digits or dots

std::size_t root_of(std::size_t count) {
  const auto root = static_cast<std::size_t>(std::lround(std::sqrt(count)));
  return root * root == count ? root : 0;
}

bool has_only_digits_and_dots(std::string_view word) { return word.find_first_not_of("0123456789.") == word.npos; }

TextGrid on_one_line(const std::vector<std::string_view>& cells, std::size_t line) {
  return {root_of(cells.size()), {cells.begin(), cells.end()}, std::vector(root_of(cells.size()), line)};
}

// Whether the words are a whole puzzle on one line. A repeated number shows that they are not just the first row of a
// larger grid.
bool is_flat_list(std::vector<std::string_view> words) {
  const auto size = static_cast<std::int64_t>(root_of(words.size()));
  std::erase_if(words, [](std::string_view word) { return is_blank_mark(word) || word == "0"; });
  const auto is_digit = [&](std::string_view word) { return parse_integer(word).value_or(size + 1) <= size; };
  return size >= kSmallestFlatList && std::ranges::all_of(words, is_digit) &&
         std::set(words.begin(), words.end()).size() < words.size();
}

}  // namespace

Reader::Reader(const std::string& path, ReadOptions options)
    : options_(std::move(options)),
      grids_(path, {.obstacle_to_size = [this](std::size_t size) { return obstacle_to_size(size); },
                    .allows_labels = !options_.is_latin}) {}

std::optional<std::string> Reader::obstacle_to_size(std::size_t size) const {
  if (options_.symbols && options_.symbols->size() != size)
    return fmt::format("the size is {}, and --symbols has {}", size, options_.symbols->size());
  try {
    const int bounded = static_cast<int>(std::min<std::size_t>(size, INT32_MAX));
    box_for(bounded, options_.is_latin ? BoxShape{1, bounded} : options_.box);
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }
}

std::optional<Entry> Reader::next() {
  const LineReader& file = grids_.lines.reader();
  while (const GridLine* const line = grids_.lines.peek(0)) {
    Entry entry{.origin = file.place_of(line->number)};
    try {
      const std::optional<Puzzle> puzzle = take(*line);
      if (!puzzle) continue;
      const auto name = [&](int digit) { return printable(puzzle->symbol_of(digit)); };
      if (const auto clash = find_clash(puzzle->grid, name))
        throw invalid("{}: the clues clash: {}", entry.origin, *clash);
      entry.text = encode(*puzzle);
    } catch (const Error& error) {
      if (grids_.lines.is_broken()) throw;
      entry.error = error.what();
    }
    has_read_ = true;
    return entry;
  }
  if (!has_read_) throw invalid("{}: it holds no puzzle", file.name());
  return std::nullopt;
}

std::optional<Puzzle> Reader::take(GridLine line) {
  if (line.kind != GridLine::kText && (puzzle_column_ || !grids_.look())) {
    grids_.lines.drop(1);
    return std::nullopt;
  }
  if (line.kind == GridLine::kText && take_as_heading(line)) {
    grids_.lines.drop(1);
    return std::nullopt;
  }
  if (std::optional<TextGrid> text = find_one_liner(line)) {
    grids_.lines.drop(1);
    text->header = grids_.take_header();
    const std::string place = grids_.lines.reader().place_of(line.number);
    if (text->cells.size() == kPencilMarkLine && std::ranges::all_of(text->cells, has_only_digits_and_dots))
      throw invalid("{}: the line lists candidates, nine for each cell; write them as a grid, and give --pencil-marks",
                    place);
    if (text->size == 0)
      throw invalid("{}: the puzzle has {} characters, and one on a line has a square number, such as 81", place,
                    text->cells.size());
    if (const auto obstacle = obstacle_to_size(text->size)) throw invalid("{}: {}", place, *obstacle);
    const bool is_compact = std::ranges::all_of(text->cells, [](const std::string& cell) { return cell.size() == 1; });
    return interpret(*std::move(text), is_compact ? Style::one_line : Style::rows);
  }
  std::optional<TextGrid> text = grids_.take();
  return text ? std::optional(interpret(*std::move(text), Style::rows)) : std::nullopt;
}

// Recognises a table's header that names a column of puzzles, or the first line of a .pls file, whose symbols count
// from 0.
bool Reader::take_as_heading(const GridLine& line) {
  static const std::set<std::string> kNames{"puzzle", "puzzles", "quiz",  "quizzes", "question",
                                            "sudoku", "grid",    "board", "problem"};
  if (!is_prose(line.text)) return false;
  const std::vector<std::string_view> words = words_of(line.text);
  if (options_.is_latin && words.size() == 2 && lower_case(words.front()) == "order") return counts_from_zero_ = true;
  std::vector<std::string_view> cells;
  for (const char separator : {',', ';', '\t'}) {
    split_cells(line.text, separator, cells);
    const auto column =
        std::ranges::find_if(cells, [](std::string_view cell) { return kNames.contains(lower_case(cell)); });
    if (cells.size() < 2 || column == cells.end() || grids_.lines.peek(1) == nullptr) continue;
    const auto number = static_cast<std::size_t>(column - cells.begin());
    split_cells(grids_.lines.peek(1)->text, separator, cells);
    // If the next line holds no puzzle in that column, this line is only a title.
    if (cells.size() < 2 || number >= cells.size() || cells[number].size() < kShortestLine) continue;
    puzzle_column_ = {separator, number};
    return true;
  }
  return false;
}

// Finds a puzzle that is written on one line. Anything else on the line, such as a name or a rating, is ignored.
std::optional<TextGrid> Reader::find_one_liner(const GridLine& line) {
  std::vector<std::string_view> words = split_words(line.text, " \t,;|:\"");
  if (puzzle_column_ && line.text.find(puzzle_column_->first) != std::string::npos) {
    split_cells(line.text, puzzle_column_->first, words);
    return on_one_line(letters_of(puzzle_column_->second < words.size() ? words[puzzle_column_->second] : ""),
                       line.number);
  }
  // Pick the longest word that could be a puzzle. If the line has both a puzzle and its solution, prefer the word with
  // blanks.
  const auto merit = [](std::string_view w) {
    const bool is_long = w.size() >= kShortestLine && !is_prose(w);
    return std::tuple(is_long, is_long ? w.size() : 0, is_long && w.find_first_of("0._") != w.npos);
  };
  const auto word = std::ranges::max_element(words, {}, merit);
  if (word == words.end() || !std::get<0>(merit(*word)) || line.kind != GridLine::kText)
    return is_flat_list(words) ? std::optional(on_one_line(words, line.number)) : std::nullopt;
  TextGrid text = on_one_line(letters_of(*word), line.number);
  const bool may_be_row =
      text.cells.size() <= kLongestLetterRow || (options_.symbols && options_.symbols->size() == text.cells.size());
  if (const std::optional<TextGrid> grid = may_be_row ? grids_.look() : std::nullopt;
      grid && (text.size == 0 || grid->size == text.cells.size())) {
    const std::size_t symbol_count = std::set(grid->cells.begin(), grid->cells.end()).size();
    if (text.size == 0 || symbol_count > 2 * text.size || options_.symbols || options_.box) return std::nullopt;
  }
  if (text.size == 0 && (is_prose(line.text) || (may_be_row && !has_only_digits_and_dots(*word)))) return std::nullopt;
  if (is_prose(line.text) &&
      std::ranges::count_if(text.cells, has_only_digits_and_dots) * kCellsPerDigitInProse < std::ssize(text.cells))
    return std::nullopt;
  return text;
}

// In a grid of up to 9x9, a cell with several ascending digits lists candidates. --pencil-marks makes such cells blank.
void Reader::drop_pencil_marks(TextGrid& text) const {
  const auto is_list = [](const std::string& cell) {
    return cell.size() > 1 && cell.front() > '0' && cell.back() <= '9' &&
           std::ranges::adjacent_find(cell, std::greater_equal{}) == cell.end();
  };
  if (text.size > 9 || std::ranges::count_if(text.cells, is_list) < (options_.has_pencil_marks ? 1 : 2)) return;
  if (!options_.has_pencil_marks) {
    throw invalid(
        "{}: its cells list candidates; --pencil-marks takes those with one as clues, and the others as blanks",
        grids_.lines.reader().place_of(text.lines.front()));
  }
  std::ranges::replace_if(text.cells, is_list, ".");
}

Puzzle Reader::interpret(TextGrid text, Style style) {
  const LineReader& file = grids_.lines.reader();
  const auto size = static_cast<int>(text.size);
  drop_pencil_marks(text);
  Puzzle puzzle{.grid = Grid({1, size}), .style = style, .is_integer = options_.is_integer};
  const auto at_first_line = [&](const auto& work) {
    try {
      work();
    } catch (const Error& error) {
      throw invalid("{}: {}", file.place_of(text.lines.front()), error.what());
    }
  };
  at_first_line([&] {
    puzzle.symbols = options_.symbols    ? *options_.symbols
                     : counts_from_zero_ ? parse_symbols(fmt::format("0-{}", size - 1))
                                         : infer_symbols(text.cells, text.size, last_symbols_);
  });
  for (int cell = 0; cell < size * size; ++cell) {
    if ((puzzle.grid.digits[cell] = digit_of(text.cells[cell], puzzle.symbols, size)) >= 0) continue;
    throw invalid("{}: {} holds {}, and must be from {} to {}, or . for a blank; see --symbols",
                  file.place_of(text.lines[cell / size]), puzzle.grid.name_of(cell), quote(text.cells[cell]),
                  puzzle.symbol_of(1), puzzle.symbol_of(size));
  }
  last_symbols_ = puzzle.symbols;
  puzzle.grid.is_latin = options_.is_latin;
  if (!options_.is_latin) at_first_line([&] { puzzle.grid.box = choose_box(text, puzzle.grid); });
  return puzzle;
}

// The box shape comes from --box, or else from the header. Failing those, square boxes are used if the size allows,
// even if the clues clash in them, so that a wrong clue is reported as such. Otherwise the choice is among the shapes
// in which no clues clash: the one that the ruled lines suggest, then the squarest, then the only one left.
BoxShape Reader::choose_box(const TextGrid& text, Grid grid) const {
  const int size = grid.size;
  const BoxShape squarest = box_for(size, options_.box);
  if (options_.box) return squarest;
  if (text.header.size() == 2 && text.header[0] * text.header[1] == size &&
      std::min(text.header[0], text.header[1]) > 1)
    return {static_cast<int>(text.header[0]), static_cast<int>(text.header[1])};
  if (squarest.rows == squarest.columns) return squarest;
  std::vector<BoxShape> fitting;
  for (int rows = 2; rows < size; ++rows) {
    grid.box = {rows, size / rows};
    if (size % rows == 0 && !find_clash(grid)) fitting.push_back(grid.box);
  }
  for (const int rows : {static_cast<int>(text.band), squarest.rows}) {
    if (std::ranges::count(fitting, rows, &BoxShape::rows) > 0) return {rows, size / rows};
  }
  if (fitting.size() > 1) {
    throw invalid("the boxes may be {}x{} or {}x{}; say which with --box", fitting[0].rows, fitting[0].columns,
                  fitting[1].rows, fitting[1].columns);
  }
  return fitting.empty() ? squarest : fitting.front();
}

}  // namespace triweight::sudoku
