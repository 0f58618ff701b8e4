#include "models/input/aligned_grid.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "partition/base/text.hpp"

namespace triweight {
namespace {

struct Token {
  std::size_t row;
  std::size_t box;       // the number of bars to its left, not counting a border
  std::size_t position;  // of its last character, from the bar to its left
  std::string_view text;
};

struct Tokens {
  std::vector<Token> all;
  std::size_t boxes = 1;
};

// Returns nothing unless all rows have their bars in the same places.
std::optional<Tokens> tokens_of(std::span<const std::string_view> rows, bool has_numbers) {
  const std::string_view first = rows.front();
  const std::size_t borders =
      std::ranges::all_of(rows, [](std::string_view row) { return trim(row).starts_with('|'); }) ? 1 : 0;
  const bool has_right_border =
      std::ranges::all_of(rows, [](std::string_view row) { return trim(row).ends_with('|'); });
  Tokens tokens{.boxes = std::ranges::count(first, '|') + 1 - borders - (has_right_border ? 1 : 0)};
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::string_view line = rows[row];
    if (std::ranges::count(line, '|') != std::ranges::count(first, '|')) return std::nullopt;
    for (std::size_t at = 0, bars = 0, origin = 0; at < line.size(); ++at) {
      if (line[at] == ' ') continue;
      if (line[at] == '|') {
        if (at >= first.size() || first[at] != '|') return std::nullopt;
        ++bars;
        origin = at + 1;
        continue;
      }
      const std::string_view text = line.substr(at, has_numbers ? line.find_first_of(" |", at) - at : 1);
      at += text.size() - 1;
      if (text.front() == '0' || bars < borders || bars - borders >= tokens.boxes) return std::nullopt;
      tokens.all.push_back({row, bars - borders, at - origin, text});
    }
  }
  // With no border, the first box may lack the space that follows a bar in the others.
  const auto is_next_to_bar = [](const Token& token) {
    return token.box > 0 && token.position + 1 == token.text.size();
  };
  const std::size_t first_bar = first.find('|');
  const std::size_t second_bar = first.find('|', first_bar + 1);
  const bool is_narrower = second_bar == first.npos ? first_bar % 2 == 0 : second_bar - first_bar == first_bar + 2;
  if (tokens.boxes > 1 && borders == 0 && is_narrower && std::ranges::none_of(tokens.all, is_next_to_bar)) {
    for (Token& token : tokens.all) token.position += token.box == 0 ? 1 : 0;
  }
  return tokens;
}

// Whether any wider gaps part boxes of one width. Otherwise they may be columns with no clue.
bool has_even_gaps(std::span<const std::size_t> columns) {
  const auto gap_before = [&](std::size_t k) { return columns[k] - columns[k - 1]; };
  std::size_t width = 2;
  while (width < columns.size() && gap_before(width) == gap_before(1)) ++width;
  for (std::size_t k = width; k < columns.size(); ++k) {
    if (gap_before(k) != gap_before(k % width == 0 ? width : 1)) return false;
  }
  return width >= columns.size() || columns.size() % width == 0;
}

// The position of each column of a box. A column with no clue is inferred only where the others are evenly spaced.
std::optional<std::vector<std::size_t>> columns_of(const std::set<std::size_t>& used, std::size_t count,
                                                   bool may_be_indented) {
  if (used.size() == count) {
    std::vector columns(used.begin(), used.end());
    return has_even_gaps(columns) ? std::optional(std::move(columns)) : std::nullopt;
  }
  std::size_t stride = 0;
  for (const std::size_t position : used) stride = std::gcd(stride, position - *used.begin());
  if (stride == 0 || 2 * used.size() <= count) return std::nullopt;
  const bool spans_all = *used.rbegin() - *used.begin() == (count - 1) * stride;
  const std::size_t first = spans_all ? *used.begin() : *used.begin() % stride;
  const std::size_t last = (*used.rbegin() - first) / stride;
  if (last >= count || (first != *used.begin() && (may_be_indented || last + 1 < count))) return std::nullopt;
  std::vector<std::size_t> columns;
  for (std::size_t k = 0; k < count; ++k) columns.push_back(first + k * stride);
  return columns;
}

}  // namespace

bool may_be_aligned_row(std::string_view line) {
  if (line.starts_with('0') || line.find(" 0") != line.npos || line.find("00") != line.npos) return false;  // blanks
  return std::ranges::all_of(line, [](char c) {
    return c == ' ' || c == '|' || (c >= '0' && c <= '9') || (c >= 'A' && c < 'X');  // X may be a blank
  });
}

std::optional<std::vector<std::string>> aligned_cells(std::span<const std::string_view> rows) {
  const std::size_t size = rows.size();
  const auto has_letters = [](std::string_view row) { return row.find_first_not_of(" |0123456789") != row.npos; };
  const std::optional<Tokens> tokens = tokens_of(rows, size > 9 && std::ranges::none_of(rows, has_letters));
  if (!tokens || tokens->boxes == 0 || size % tokens->boxes != 0) return std::nullopt;
  std::set<std::size_t> used;
  for (const Token& token : tokens->all) used.insert(token.position);
  const std::size_t width = size / tokens->boxes;

  // An empty first column looks like an indent, unless bars or spaces show where the rows end.
  const auto ends_with_last_column = [&](std::string_view row) { return row.size() == *used.rbegin() + 1; };
  const bool may_be_indented = used.empty() || (rows.front().find('|') == std::string_view::npos &&
                                                !std::ranges::all_of(rows, ends_with_last_column));
  const std::optional<std::vector<std::size_t>> columns = columns_of(used, width, may_be_indented);

  // With few blanks between its clues, it is likelier to be an ordinary grid that has lost a cell.
  if (!columns || tokens->all.size() + size > used.size() * tokens->boxes * size) return std::nullopt;
  std::vector<std::string> cells(size * size, ".");
  for (const Token& token : tokens->all)
    cells[token.row * size + token.box * width + (std::ranges::find(*columns, token.position) - columns->begin())] =
        token.text;
  return cells;
}

}  // namespace triweight
