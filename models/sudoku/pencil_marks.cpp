#include "models/sudoku/pencil_marks.hpp"

#include <algorithm>

#include "partition/base/text.hpp"

namespace triweight::sudoku {

bool is_candidate_list(const std::string& cell) {
  return cell.size() > 1 && cell.front() > '0' && cell.back() <= '9' &&
         std::ranges::adjacent_find(cell, std::greater_equal{}) == cell.end();
}

bool is_player_entry(const std::string& cell) {
  return cell.size() == 2 && cell[0] == 'u' && cell[1] > '0' && cell[1] <= '9';
}

bool fold_candidate_line(TextGrid& text) {
  constexpr std::size_t kSize = 9;
  const auto is_digit_or_dot = [](const std::string& cell) {
    return cell.find_first_not_of("0123456789.") == cell.npos;
  };
  if (text.cells.size() != kSize * kSize * kSize || !std::ranges::all_of(text.cells, is_digit_or_dot)) return false;
  if (std::ranges::any_of(text.cells, [](const std::string& cell) { return cell.size() != 1; })) return false;
  std::vector<std::string> lists(kSize * kSize);
  for (std::size_t at = 0; at < text.cells.size(); ++at) {
    if (text.cells[at] != "." && text.cells[at] != "0") lists[at / kSize] += text.cells[at];
  }
  text.size = kSize;
  text.cells = std::move(lists);
  text.lines.resize(kSize);
  return true;
}

std::vector<std::vector<std::string>> listed_symbols(const TextGrid& text) {
  const auto is_numeric = [](const std::string& cell) {
    return is_blank_mark(cell) || cell.find_first_not_of("0123456789/") == cell.npos;
  };
  const bool has_numbers = text.size > 9 && std::ranges::all_of(text.cells, is_numeric);
  std::vector<std::vector<std::string>> lists;
  for (const std::string& cell : text.cells) {
    const std::vector<std::string_view> symbols = is_blank_mark(cell)     ? std::vector<std::string_view>{"."}
                                                  : is_player_entry(cell) ? letters_of(std::string_view(cell).substr(1))
                                                  : has_numbers || cell.find('/') != cell.npos ? split_words(cell, "/")
                                                                                               : letters_of(cell);
    lists.emplace_back(symbols.begin(), symbols.end());
  }
  return lists;
}

}  // namespace triweight::sudoku
