#include "models/input/grid_finder.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>
#include <tuple>
#include <utility>

#include "models/input/aligned_grid.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr std::size_t kMostPadding = 300;  // bounds the lines of look-ahead, and the cells in a row

// Whether the cell labels the row or column `number`. For example, 3, C and r3 all label the third.
bool is_label(std::string_view cell, std::size_t number) {
  const std::string text = lower_case(cell);
  const bool has_prefix = text.starts_with('r') || text.starts_with('c');
  return text == std::string(1, static_cast<char>('a' + number - 1)) ||
         text.substr(has_prefix ? 1 : 0) == std::to_string(number);
}

bool has_letters(std::string_view text, int (*is_of_kind)(int) = std::isalpha) {
  return std::ranges::any_of(text, [&](unsigned char letter) { return is_of_kind(letter) != 0; });
}

// Returns the number of rows between breaks (rules or gaps), or 0 if the breaks are not evenly spaced.
std::size_t band_of(const std::vector<std::size_t>& breaks, std::size_t size) {
  if (breaks.empty() || breaks.front() * (breaks.size() + 1) != size) return 0;
  for (std::size_t k = 0; k < breaks.size(); ++k) {
    if (breaks[k] != (k + 1) * breaks.front()) return 0;
  }
  return breaks.front();
}

}  // namespace

TextGrid TextGrid::on_one_line(const std::vector<std::string_view>& cells, std::size_t line) {
  const auto root = static_cast<std::size_t>(std::lround(std::sqrt(cells.size())));
  const std::size_t size = root * root == cells.size() ? root : 0;
  return {size, {cells.begin(), cells.end()}, std::vector(std::max<std::size_t>(size, 1), line)};
}

bool is_blank_mark(std::string_view cell) {
  constexpr std::size_t kLongestMark = 3;  // a mark may be repeated to fill a wide cell, as in "..."
  const bool is_run = cell.size() <= kLongestMark && cell.find_first_not_of(cell.substr(0, 1)) == cell.npos;
  return cell.empty() || cell == "-1" || cell == "\u00b7" || cell == "\u25a1" ||
         (is_run && cell.find_first_of("._-*+") == 0);
}

const GridLine* GridFinder::first_text() {
  for (std::size_t ahead = 0; ahead < kMostPadding && lines.peek(ahead) != nullptr; ++ahead) {
    if (lines.peek(ahead)->kind == GridLine::kText) return lines.peek(ahead);
  }
  return nullptr;
}

bool GridFinder::may_be_blank_row(const GridLine& line, const RowLayout& layout, std::size_t size) {
  const bool suits = line.kind == GridLine::kDashes ? first_text()->text.find('-') != std::string::npos
                                                    : layout.kind == RowLayout::kFields;
  return suits && layout.cells_of(line.text).value_or(std::vector<std::string_view>()).size() == size;
}

// Counts the rows of `size` cells that follow with no gap from the line `ahead`, up to `size` of them. Blank rows at
// the end of a shorter run are not counted.
std::size_t GridFinder::rows_following(std::size_t ahead, const RowLayout& layout, std::size_t size) {
  std::size_t with_text = 0;
  for (std::size_t count = 0; count < size; ++count) {
    const GridLine* const line = lines.peek(ahead + count);
    if (line == nullptr || line->follows_gap || is_prose(line->text) ||
        layout.cells_of(line->text).value_or(std::vector<std::string_view>()).size() != size) {
      return with_text;
    }
    if (line->kind == GridLine::kText) with_text = count + 1;
  }
  return with_text > 0 ? size : 0;
}

void GridFinder::judge_cells(Match& found) const {
  const auto size = static_cast<std::int64_t>(found.grid.size);
  found.is_plausible = std::ranges::all_of(found.grid.cells, [&](const std::string& cell) {
    const std::int64_t number = parse_integer(cell).value_or(-1);
    return is_blank_mark(cell) || utf8_size(cell) == cell.size() ||
           (number >= 0 && number <= size * (rules_.counts_to_square ? size : 1));
  });
}

// After a bad row the rest of the grid is still taken, so that the next one starts in the right place.
GridFinder::Match GridFinder::match(const RowLayout& layout, std::size_t size, bool takes_blank_rows) {
  Match found{.grid = {.size = size}};
  const auto fail = [&](std::size_t line, const std::string& cause) {
    if (found.error.empty()) found.error = fmt::format("{}: {}", lines.reader().place_of(line), cause);
  };
  std::vector<std::size_t> breaks;
  std::pair<std::size_t, std::size_t> last_gap;  // its position, counted in rows and in lines
  bool has_skipped_row = false;
  bool is_after_break = false;
  std::vector<std::size_t>& rows = found.grid.lines;
  for (; rows.size() < size && found.end < size + kMostPadding; ++found.end) {
    const GridLine* const line = lines.peek(found.end);
    if (line == nullptr || (line->follows_gap && !found.error.empty())) break;
    if (line->follows_gap && !rows.empty()) last_gap = {rows.size(), found.end};
    is_after_break = is_after_break || line->follows_gap || line->follows_rule;
    if (const bool may_be_row = line->kind == GridLine::kText || may_be_blank_row(*line, layout, size);
        line->kind != GridLine::kText && !(may_be_row && takes_blank_rows)) {
      has_skipped_row = has_skipped_row || may_be_row;
      is_after_break = true;
      continue;
    }
    const std::vector<std::string_view> cells = layout.cells_of(line->text).value_or(std::vector<std::string_view>());
    if (cells.size() != size && !rows.empty() && is_prose(line->text)) break;
    if (cells.size() != size)
      fail(line->number, fmt::format("the row has {} cells, and the first has {}", cells.size(), size));
    if (std::exchange(is_after_break, false) && !rows.empty()) breaks.push_back(rows.size());
    found.good_rows += cells.size() == size ? 1 : 0;
    if (found.error.empty()) found.grid.cells.insert(found.grid.cells.end(), cells.begin(), cells.end());
    rows.push_back(line->number);
  }
  found.grid.band = band_of(breaks, size);
  if (rows.empty()) rows.push_back(lines.peek(0)->number);
  const auto ends_after = [&](std::size_t count) {
    fail(rows[count - 1], fmt::format("the grid ends after {} of its {} rows", count, size));
  };
  if (found.good_rows < size) ends_after(rows.size());
  if (!found.error.empty()) return found;

  // If more rows follow with no gap, the match may have taken rows of the next grid, or misjudged its blank rows.
  const std::size_t following = rows_following(found.end, layout, size);
  const GridLine* const next = lines.peek(found.end);
  const bool could_slide = lines.peek(0)->kind == GridLine::kSeparatorsOnly && next != nullptr && !next->follows_gap &&
                           next->kind == GridLine::kSeparatorsOnly && following == 0;
  if (following > 0 && last_gap.first > 0 && found.grid.band == 0) {
    ends_after(last_gap.first);
    found.end = last_gap.second;
  } else if ((following > 0 && has_skipped_row) || (takes_blank_rows && could_slide) || following % size != 0) {
    fail(rows.front(), fmt::format("the grid has {} columns, and more than {} rows", size, size));
    found.end += following % size;
  }
  judge_cells(found);
  return found;
}

// Tries each number of rows after which the grid could end. With `has_blank_lines`, an empty line is a row of blanks.
std::optional<GridFinder::Match> GridFinder::match_aligned(bool has_blank_lines) {
  constexpr std::size_t kSmallestSize = 4;
  constexpr std::size_t kLargestSize = 36;
  const auto is_row = [](const GridLine& line) { return may_be_aligned_row(line.text) && !is_prose(line.text); };
  Match found{.is_plausible = true};
  std::vector<std::size_t>& numbers = found.grid.lines;
  std::vector<std::string_view> rows;
  std::vector<std::size_t> breaks;
  bool is_after_break = false;
  bool has_gaps = false;
  while (const GridLine* const line =
             rows.size() < kLargestSize && found.end < kMostPadding ? lines.peek(found.end++) : nullptr) {
    is_after_break = is_after_break || line->follows_gap || line->follows_rule || line->kind == GridLine::kDashes;
    if (line->kind == GridLine::kDashes) continue;
    if (!is_row(*line)) break;
    has_gaps = has_gaps || (line->follows_gap && !rows.empty());
    for (; has_blank_lines && line->follows_gap && !rows.empty() && numbers.back() + 1 < line->number;
         rows.emplace_back())
      numbers.push_back(numbers.back() + 1);
    if (std::exchange(is_after_break, false) && !rows.empty()) breaks.push_back(rows.size());
    rows.push_back(line->text);
    numbers.push_back(line->number);
    const GridLine* const next = lines.peek(found.end);
    const bool may_end = next == nullptr || next->follows_gap || next->follows_rule || !is_row(*next);
    const bool may_hide_rows = has_gaps && !has_blank_lines && band_of(breaks, rows.size()) == 0;
    if (!may_end || may_hide_rows || rows.size() < kSmallestSize || rules_.obstacle_to_size(rows.size())) continue;
    if (std::optional<std::vector<std::string>> cells = aligned_cells(rows)) {
      found.good_rows = found.grid.size = rows.size();
      found.grid.cells = *std::move(cells);
      found.grid.band = has_blank_lines ? 0 : band_of(breaks, rows.size());
      return found;
    }
  }
  return std::nullopt;
}

std::optional<GridFinder::Match> GridFinder::match_labelled(const RowLayout& layout) {
  std::size_t first = 0;
  while (lines.peek(first)->kind != GridLine::kText) ++first;
  auto labels = layout.cells_of(lines.peek(first)->text).value_or(std::vector<std::string_view>());
  if (!labels.empty() && (labels.front().empty() || (!is_label(labels.front(), 1) && has_letters(labels.front()))))
    labels.erase(labels.begin());
  if (labels.size() < 2) return std::nullopt;
  Match found{.grid = {.size = labels.size()}, .end = first + 1, .good_rows = labels.size()};
  for (std::size_t row = 0; row < labels.size(); ++found.end) {
    const GridLine* const line =
        is_label(labels[row], row + 1) && found.end < kMostPadding * 2 ? lines.peek(found.end) : nullptr;
    if (line == nullptr) return std::nullopt;
    if (line->kind != GridLine::kText) continue;
    const auto cells = layout.cells_of(line->text).value_or(std::vector<std::string_view>());
    if (cells.size() != labels.size() + 1 || !is_label(cells.front(), ++row)) return std::nullopt;
    found.grid.cells.insert(found.grid.cells.end(), cells.begin() + 1, cells.end());
    found.grid.lines.push_back(line->number);
  }
  judge_cells(found);
  return found;
}

std::optional<GridFinder::Match> GridFinder::best_match() {
  const GridLine* const first = first_text();
  if (first == nullptr) return std::nullopt;
  for (const bool has_blank_lines : {false, true}) {
    if (auto found = rules_.counts_to_square ? std::nullopt : match_aligned(has_blank_lines)) return found;
  }
  const std::vector<RowLayout> layouts = layouts_for(first->text, !rules_.counts_to_square);
  for (std::size_t k = 0; k < layouts.size() && rules_.allows_labels; ++k) {
    std::optional<Match> found = match_labelled(layouts[k]);
    if (!found) continue;
    if (const std::optional<std::string> obstacle = rules_.obstacle_to_size(found->grid.size))
      found->error = fmt::format("{}: {}", lines.reader().place_of(first->number), *obstacle);
    return found;
  }
  std::optional<Match> best;
  const auto merit = [](const Match& m) {
    return std::tuple(m.error.empty() && m.is_plausible, m.error.empty(), m.grid.size > 1 && m.good_rows == m.grid.size,
                      m.good_rows);
  };
  for (const RowLayout& layout : layouts) {
    const auto cells = layout.cells_of(first->text).value_or(std::vector<std::string_view>());
    const bool is_lone =
        cells.size() == 1 && (lines.peek(1) != nullptr || cells.front().size() > 1 || !header_.empty());
    if (cells.empty() || is_lone) continue;
    const std::optional<std::string> obstacle = rules_.obstacle_to_size(cells.size());
    for (const bool takes_blank_rows : {false, true}) {
      Match found = cells.size() > kMostPadding ? Match{.end = 1} : match(layout, cells.size(), takes_blank_rows);
      if (obstacle) found.error = fmt::format("{}: {}", lines.reader().place_of(first->number), *obstacle);
      if (obstacle && (found.good_rows < cells.size() || !found.is_plausible)) found.good_rows = 0;
      if (!best || merit(found) > merit(*best)) best = std::move(found);
      if (std::get<0>(merit(*best))) return best;
    }
  }
  return best;
}

std::optional<TextGrid> GridFinder::look() {
  std::optional<Match> found = best_match();
  return found && found->error.empty() && found->is_plausible ? std::optional(std::move(found->grid)) : std::nullopt;
}

// A header gives a size or a box shape, such as 4, 16, "2 3" or 9x9.
bool GridFinder::take_as_header(const GridLine& line) {
  constexpr std::size_t kMostHeaderDigits = 3;
  constexpr std::size_t kLinesThatAreNoHeader = 4;
  const std::vector<std::string_view> words = split_words(line.text, " \t,;\"xX");
  const auto is_number = [](std::string_view word) {
    return word.size() <= kMostHeaderDigits && parse_integer(word).value_or(0) > 0;
  };
  if (words.empty() || words.size() > 2 || !std::ranges::all_of(words, is_number)) return false;
  if (++header_lines_ == kLinesThatAreNoHeader) {
    const std::string place = lines.reader().place_of(line.number);
    lines.drop(1);
    throw invalid(
        "{}: the {} lines up to here are neither a header nor a grid; if spaces are its blanks, write dots instead",
        place, kLinesThatAreNoHeader);
  }
  if (header_.size() >= 2) header_.clear();
  for (const std::string_view word : words) header_.push_back(parse_integer(word).value_or(0));
  return true;
}

std::optional<TextGrid> GridFinder::take() {
  constexpr std::size_t kRowsToDoubtTitle = 3;     // with this many good rows, a first line like prose may be a row
  constexpr std::size_t kLeastMixedCaseSize = 36;  // a smaller grid can do with digits and one case of letters
  const GridLine* const first = first_text();
  std::optional<Match> found = best_match();
  const bool is_whole = found && found->error.empty();
  bool is_title = first == nullptr || is_prose(first->text);
  if (is_title && found && found->good_rows >= kRowsToDoubtTitle) {  // a row of letters may look like words
    const auto others = std::span(found->grid.cells).subspan(std::min(found->grid.size, found->grid.cells.size()));
    const bool has_both_cases = has_letters(first->text, std::isupper) && has_letters(first->text, std::islower);
    is_title = (has_both_cases && found->grid.size < kLeastMixedCaseSize) ||
               std::ranges::none_of(others, [](const std::string& cell) { return has_letters(cell); });
  }
  if (is_title) header_lines_ = 0;
  if (is_title || (!(is_whole && found->is_plausible) && take_as_header(*first))) {
    while (lines.peek(0) != nullptr && lines.peek(0) != first && first != nullptr) lines.drop(1);
    lines.drop(1);
    return std::nullopt;
  }
  const std::string error =
      found ? found->error
            : fmt::format("{}: {} is not a row of a grid", lines.reader().place_of(first->number), quote(first->text));
  lines.drop(found ? std::max<std::size_t>(found->end, 1) : 1);
  std::vector<std::int64_t> header = take_header();
  if (!is_whole) throw invalid("{}", error);
  found->grid.header = std::move(header);
  return std::move(found->grid);
}

}  // namespace triweight
