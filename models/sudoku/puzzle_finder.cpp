#include "models/sudoku/puzzle_finder.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "models/input/table_reader.hpp"
#include "models/sudoku/opensudoku.hpp"
#include "models/sudoku/pencil_marks.hpp"
#include "models/sudoku/regions.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::size_t kShortestLine = 10;      // a shorter word is not taken for a whole puzzle
constexpr std::size_t kLongestLetterRow = 64;  // a longer word is not taken for one row, unless --symbols says so
constexpr std::int64_t kSmallestFlatList = 4;  // the least size of a grid that is read from a list on one line
constexpr int kCellsPerDigitInProse = 3;  // a word within prose is a puzzle only if a third of it is digits or dots

constexpr std::string_view kBetweenPuzzles = " \t,;|:\"";

bool has_only_digits_and_dots(std::string_view word) { return word.find_first_not_of("0123456789.") == word.npos; }

// Whether the words are a whole puzzle on one line. A repeated number shows that they are not just the first row of a
// larger grid.
bool is_flat_list(std::vector<std::string_view> words) {
  const auto size = static_cast<std::int64_t>(TextGrid::on_one_line(words, 0).size);
  std::erase_if(words, [](std::string_view word) { return is_blank_mark(word) || word == "0"; });
  const auto is_digit = [&](std::string_view word) { return parse_integer(word).value_or(size + 1) <= size; };
  return size >= kSmallestFlatList && std::ranges::all_of(words, is_digit) &&
         std::set(words.begin(), words.end()).size() < words.size();
}

bool is_region_map(std::string_view word) {
  return looks_like_region_map(TextGrid::on_one_line(letters_of(word), 0).cells);
}

// JSudoku's strings begin with the size of a box, a letter for diagonals or none, and a k, as in "3x3::k:".
bool is_killer_string(std::string_view line) {
  const std::size_t mark = line.find(":k:");
  return mark != line.npos && line.rfind('x', mark) != line.npos && parse_integer(line.substr(mark + 3, 1));
}

}  // namespace

PuzzleFinder::PuzzleFinder(const std::string& path, const ReadOptions& options)
    : options_(options),
      grids_(path, {.obstacle_to_size = [this](std::size_t size) { return obstacle_to_size(size); },
                    .allows_labels = !options.is_latin}),
      remarks_(file(), options.is_latin ? Warn() : options.warn, options.has_diagonals) {
  grids_.lines.filter = [this](std::string_view line) { return remarks_.keeps(line); };
  LineReader& reader = grids_.lines.reader();
  const std::string head = as_plain_utf8(reader.head());
  if (head.find('<') != head.find_first_not_of(" \t\r\n") || head.find("<opensudoku") == head.npos) return;
  for (TextGrid& game : read_opensudoku(reader)) add_one_liner(std::move(game));
}

std::optional<std::string> PuzzleFinder::obstacle_to_size(std::size_t size) const {
  if (options_.symbols && options_.symbols->size() != size)
    return fmt::format("the size is {}, and --symbols has {}", size, options_.symbols->size());
  try {
    const int bounded = static_cast<int>(std::min<std::size_t>(size, INT32_MAX));
    box_for(bounded, options_.is_latin || (allows_prime_size_ && !options_.box) ? BoxShape{1, bounded} : options_.box);
    return std::nullopt;
  } catch (const Error& error) {
    return error.what();
  }
}

const FoundGrid* PuzzleFinder::peek() {
  while (const GridLine* const line = found_.empty() ? grids_.lines.peek(0) : nullptr) {
    const std::size_t number = line->number;
    try {
      read_next(*line);
    } catch (const Error& error) {
      if (grids_.lines.is_broken()) throw;
      found_.push_back({.line = number, .error = error.what()});
    }
  }
  return found_.empty() ? nullptr : &found_.front();
}

FoundGrid PuzzleFinder::take() {
  FoundGrid first = std::move(found_.front());
  found_.pop_front();
  return first;
}

void PuzzleFinder::read_next(GridLine line) {
  allows_prime_size_ = false;
  const bool is_padding = line.kind != GridLine::kText && (puzzle_column_ || !grids_.look());
  if (is_padding || (line.kind == GridLine::kText && take_as_heading(line))) return grids_.lines.drop(1);
  if (is_killer_string(line.text)) {
    grids_.lines.drop(1);
    throw invalid("{}: it is a killer Sudoku, whose cages this command cannot apply; state them in a problem file",
                  file().place_of(line.number));
  }
  if (std::optional<TextGrid> text = find_one_liner(line)) {
    grids_.lines.drop(1);
    text->header = grids_.take_header();
    add_one_liner(*std::move(text));
    if (found_.back().error.empty() && !found_.back().is_region_map) add_what_is_beside(found_.back().text, line);
    return;
  }
  // A jigsaw may be of a prime size, but a reading that gives boxes goes first.
  if (!grids_.look()) {
    allows_prime_size_ = true;
    allows_prime_size_ = grids_.look().has_value();
  }
  if (std::optional<TextGrid> text = grids_.take()) {
    const bool is_map = !options_.is_latin && looks_like_region_map(text->cells);
    found_.push_back({.line = line.number, .text = *std::move(text), .is_region_map = is_map});
  }
}

// Recognises a table's header that names a column of puzzles, or the first line of a .pls file, whose symbols count
// from 0.
bool PuzzleFinder::take_as_heading(const GridLine& line) {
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

// Finds a puzzle that is written on one line. A name or a rating may stand beside it.
std::optional<TextGrid> PuzzleFinder::find_one_liner(const GridLine& line) {
  constexpr std::size_t kCellsOfNine = 81;
  if (line.text.size() == kCellsOfNine && line.text.find_first_not_of(" 123456789") == std::string::npos &&
      line.text.find("  ") != std::string::npos && !grids_.look()) {
    std::string cells = line.text;
    std::ranges::replace(cells, ' ', '.');
    return TextGrid::on_one_line(letters_of(cells), line.number);
  }
  std::vector<std::string_view> words = split_words(line.text, kBetweenPuzzles);
  if (puzzle_column_ && line.text.find(puzzle_column_->first) != std::string::npos) {
    split_cells(line.text, puzzle_column_->first, words);
    return TextGrid::on_one_line(letters_of(puzzle_column_->second < words.size() ? words[puzzle_column_->second] : ""),
                                 line.number);
  }
  // Pick the longest word that could be a puzzle. If the line has both a puzzle and its solution, prefer the word with
  // blanks. A region map comes last.
  const auto merit = [&](std::string_view w) {
    const bool is_map = w.size() >= kShortestLine && (words.size() > 1 || is_prose(w)) && is_region_map(w);
    const bool is_long = w.size() >= kShortestLine && (is_map || !is_prose(w));
    return std::tuple(is_long, !is_map, is_long ? w.size() : 0, is_long && w.find_first_of("0._") != w.npos);
  };
  const auto word = std::ranges::max_element(words, {}, merit);
  if (word == words.end() || !std::get<0>(merit(*word)) || line.kind != GridLine::kText)
    return is_flat_list(words) ? std::optional(TextGrid::on_one_line(words, line.number)) : std::nullopt;
  TextGrid text = TextGrid::on_one_line(letters_of(*word), line.number);
  const bool may_be_row =
      text.cells.size() <= kLongestLetterRow || (options_.symbols && options_.symbols->size() == text.cells.size());
  if (const std::optional<TextGrid> grid = may_be_row ? grids_.look() : std::nullopt;
      grid && (text.size == 0 || grid->size == text.cells.size())) {
    const std::size_t symbol_count = std::set(grid->cells.begin(), grid->cells.end()).size();
    if (text.size == 0 || symbol_count > 2 * text.size || options_.symbols || options_.box) return std::nullopt;
  }
  if (text.size == 0 && (is_prose(line.text) || (may_be_row && !has_only_digits_and_dots(*word)))) return std::nullopt;
  if (is_prose(line.text) && !is_region_map(*word) &&
      std::ranges::count_if(text.cells, has_only_digits_and_dots) * kCellsPerDigitInProse < std::ssize(text.cells))
    return std::nullopt;
  return text;
}

void PuzzleFinder::add_one_liner(TextGrid text) {
  FoundGrid& found = found_.emplace_back(FoundGrid{.line = text.lines.front()});
  const auto is_narrow = [](const std::string& cell) { return cell.size() == 1; };
  found.style = std::ranges::all_of(text.cells, is_narrow) ? Style::one_line : Style::rows;
  const bool lists_candidates = fold_candidate_line(text);
  found.is_region_map = !options_.is_latin && looks_like_region_map(text.cells);
  allows_prime_size_ = true;
  std::optional<std::string> obstacle = found.is_region_map ? std::nullopt : obstacle_to_size(text.size);
  if (text.size == 0 && !found.is_region_map) {
    obstacle = fmt::format("the puzzle has {} characters, and one on a line has a square number, such as 81",
                           text.cells.size());
  } else if (lists_candidates && std::ranges::count(text.cells, "") > 0) {
    obstacle = "the line lists candidates, nine for each cell, and one cell has none";
  }
  if (obstacle) found.error = fmt::format("{}: {}", file().place_of(found.line), *obstacle);
  found.text = std::move(text);
}

// Another long word on the line, or a long list, is the puzzle's region map or its solution, or else gets a warning.
void PuzzleFinder::add_what_is_beside(const TextGrid& puzzle, const GridLine& line) {
  const std::size_t least = std::max(kShortestLine, puzzle.cells.size() * 3 / 4);
  if (line.text.size() < puzzle.cells.size() + least) return;
  std::vector<TextGrid> others;
  std::vector<std::string_view> list;
  for (const std::string_view word : split_words(line.text, kBetweenPuzzles)) {
    if (word.size() >= least) others.push_back(TextGrid::on_one_line(letters_of(word), line.number));
    if (parse_integer(word) ? word.size() < least : word.size() == 1) list.push_back(word);
  }
  if (!others.empty() && list.size() >= least) others.push_back(TextGrid::on_one_line(list, line.number));
  const auto fills_in = [](const std::string& clue, const std::string& cell) {
    return clue == cell || may_be_blank(clue);
  };
  for (TextGrid& text : others) {
    fold_candidate_line(text);
    if (text.cells == puzzle.cells) continue;
    if (!options_.is_latin && looks_like_region_map(text.cells)) {
      found_.push_back({.line = line.number, .text = std::move(text), .is_region_map = true});
    } else if (!std::ranges::equal(puzzle.cells, text.cells, fills_in)) {
      remarks_.warn(line.number,
                    "what stands beside the puzzle is neither its solution nor a region map, and is left out");
    }
  }
}

}  // namespace triweight::sudoku
