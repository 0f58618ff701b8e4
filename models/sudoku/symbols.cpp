#include "models/sudoku/symbols.hpp"

#include <algorithm>
#include <set>

#include "models/input/grid_finder.hpp"
#include "models/sudoku/grid.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::string_view kDigitsAndLetters = "0123456789abcdefghijklmnopqrstuvwxyz";

// A symbol must be printable and differ from the blank ".". It cannot hold a space, because a stored puzzle separates
// its symbols by spaces.
bool is_unfit(const std::string& symbol) {
  return printable(symbol) != symbol || symbol == "." || symbol.find(' ') != std::string::npos;
}

Symbols run_of(std::size_t first, std::size_t count, bool in_capitals) {
  Symbols symbols;
  for (const char letter : kDigitsAndLetters.substr(first, count))
    symbols.emplace_back(1, in_capitals && letter >= 'a' ? static_cast<char>(letter - 'a' + 'A') : letter);
  return symbols;
}

// Returns no symbols, which means the numbers from 1. Throws if the grid might count from 0 instead: other marks stand
// for blanks, the number `size` is absent, and no row or column has two zeros.
Symbols infer_numbers(std::span<const std::string> cells, std::size_t size) {
  std::set<std::size_t> lines;  // the rows and columns with a 0
  std::size_t zeros = 0;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if (parse_integer(cells[cell]) == static_cast<std::int64_t>(size)) return {};
    if (parse_integer(cells[cell]) != 0) continue;
    lines.insert({cell / size, size + cell % size});
    if (lines.size() < 2 * ++zeros) return {};
  }
  if (zeros > 0 && std::ranges::any_of(cells, is_blank_mark)) {
    throw invalid(
        "0 may be a blank or a symbol, as there are other blanks and no {0}; say which with --symbols 1-{0} or "
        "--symbols 0-{1}",
        size, size - 1);
  }
  return {};
}

}  // namespace

bool may_be_blank(const std::string& cell) {
  return is_blank_mark(cell) || cell == "?" || lower_case(cell) == "x" || parse_integer(cell) == 0;
}

Symbols parse_symbols(std::string_view text) {
  Symbols symbols;
  const std::size_t dash = text.find('-', 1);
  const std::int64_t low = parse_integer(text.substr(0, dash)).value_or(-1);
  const std::int64_t high = dash == text.npos ? -1 : parse_integer(text.substr(dash + 1)).value_or(-1);
  if (low >= 0 && high >= low && high - low < kLargestSize) {
    for (std::int64_t k = 0; k <= high - low; ++k) symbols.push_back(std::to_string(low + k));
  } else if (text.find_first_of(", ") != text.npos) {
    for (const std::string_view word : split_words(text, ", ")) symbols.emplace_back(word);
  } else {
    const std::vector<std::string_view> letters = letters_of(text);
    for (std::size_t k = 0; k < letters.size(); ++k) {
      const bool is_range = k + 2 < letters.size() && letters[k + 1] == "-";
      const std::size_t first = kDigitsAndLetters.find(lower_case(letters[k]));
      const std::size_t last = is_range ? kDigitsAndLetters.find(lower_case(letters[k + 2])) : 0;
      if (!is_range || first >= last || last == text.npos) {
        symbols.emplace_back(letters[k]);
        continue;
      }
      std::ranges::copy(run_of(first, last - first + 1, letters[k += 2] < "a"), std::back_inserter(symbols));
    }
  }
  if (symbols.empty() || symbols.size() > kLargestSize ||
      std::set(symbols.begin(), symbols.end()).size() < symbols.size() || std::ranges::any_of(symbols, is_unfit))
    throw invalid("--symbols is {}, and must be different symbols, such as 0-F, 1-9A-G, a-p or 0-15", quote(text));
  return symbols;
}

Symbols infer_symbols(std::span<const std::string> cells, std::size_t size, const Symbols& earlier) {
  const auto is_odd = [](const std::string& cell) {
    return cell.size() == 1 && (cell[0] < '0' || cell[0] > '9') && !may_be_blank(cell);
  };
  const auto is_wide = [](const std::string& cell) {
    return cell.size() > 1 && utf8_size(cell) == cell.size() && !is_blank_mark(cell);
  };
  const auto odd = static_cast<std::size_t>(
      std::ranges::count_if(cells, [&](const std::string& cell) { return is_odd(cell) || is_wide(cell); }));
  const bool has_long_cells = std::ranges::any_of(
      cells, [](const std::string& cell) { return cell.size() > 1 && parse_integer(cell).value_or(-1) > 0; });
  constexpr std::size_t kMostTypingErrors = 2;  // up to 9x9, this many odd cells are mistakes and not symbols
  if (odd == 0 || has_long_cells || (size <= 9 && odd <= kMostTypingErrors)) return infer_numbers(cells, size);

  std::set<std::string> used;
  std::set<std::string> folded;
  for (const std::string& cell : cells) {
    if (is_blank_mark(cell)) continue;
    used.insert(cell);
    folded.insert(lower_case(cell));
  }
  const bool has_marks = std::ranges::any_of(cells, is_blank_mark);
  const bool in_capitals = std::ranges::any_of(used, [](const std::string& cell) { return lower_case(cell) != cell; });
  const auto fits = [&](const Symbols& symbols) {
    const auto is_known = [&](const std::string& cell) {
      const bool is_symbol = std::ranges::count(symbols, cell, lower_case) > 0;
      const auto times = static_cast<std::size_t>(std::ranges::count(cells, cell, lower_case));
      return is_symbol ? has_marks || !may_be_blank(cell) || times <= size : !has_marks && may_be_blank(cell);
    };
    return symbols.size() == size && std::ranges::all_of(folded, is_known);
  };
  if (fits(earlier)) return earlier;
  std::vector<Symbols> readings;
  for (const char first : {'1', '0', 'a'}) {
    if (Symbols symbols = run_of(kDigitsAndLetters.find(first), size, in_capitals); fits(symbols))
      readings.push_back(std::move(symbols));
  }
  if (readings.size() == 1) return readings.front();
  if (readings.size() > 1) {
    throw invalid("the symbols may be {}-{} or {}-{}; say which with --symbols", readings[0].front(),
                  readings[0].back(), readings[1].front(), readings[1].back());
  }
  if (!has_marks && used.size() == size + 1) std::erase_if(used, may_be_blank);
  if (used.size() == size && std::ranges::none_of(used, is_unfit)) return {used.begin(), used.end()};
  throw invalid("it uses {} symbols of no usual kind, and has the size {}; list them with --symbols", used.size(),
                size);
}

int digit_of(const std::string& cell, const Symbols& symbols, int size) {
  if (symbols.empty() && cell.size() == 1 && cell[0] >= '0' && cell[0] <= '9')
    return cell[0] - '0' <= size ? cell[0] - '0' : -1;
  auto found = std::ranges::find(symbols, cell);
  if (found == symbols.end() && !is_blank_mark(cell)) found = std::ranges::find(symbols, lower_case(cell), lower_case);
  if (found != symbols.end()) return static_cast<int>(found - symbols.begin()) + 1;
  if (may_be_blank(cell)) return 0;
  const std::int64_t number = symbols.empty() ? parse_integer(cell).value_or(-1) : -1;
  return number >= 1 && number <= size ? static_cast<int>(number) : -1;
}

}  // namespace triweight::sudoku
