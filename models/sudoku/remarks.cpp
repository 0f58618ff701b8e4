#include "models/sudoku/remarks.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::sudoku {
namespace {

// SadMan's files have these beside [Puzzle].
constexpr auto kProgressSections =
    std::to_array<std::string_view>({"[state]", "[pencilmarks]", "[colours]", "[moves]"});

constexpr auto kOtherVariants = std::to_array<std::string_view>(
    {"killer", "cage", "cages", "windoku", "hyper", "hypersudoku", "samurai", "thermo", "kropki", "sandwich", "arrow",
     "knight", "antiknight", "consecutive", "nonconsecutive", "disjoint"});

// Such as r1c2, which is how cages and other constraints name their cells.
bool is_cell_name(std::string_view word) {
  const std::size_t c = word.find('c');
  return word.starts_with('r') && c != word.npos && parse_integer(word.substr(1, c - 1)) &&
         parse_integer(word.substr(c + 1, 1));
}

}  // namespace

bool Remarks::keeps(std::string_view line) {
  line = trim(line);
  if (is_progress(line)) return false;
  if (std::ranges::any_of(line, [](char letter) { return letter >= 'A' && letter != '|'; }))
    heed_words(lower_case(line));
  return true;
}

// A state has as many lines as its puzzle. The other sections end at a blank line or a comment.
bool Remarks::is_progress(std::string_view line) {
  const bool is_content = !line.empty() && !is_comment(line);
  if (line.starts_with('[') && line.ends_with(']')) {
    const std::string name = lower_case(line);
    is_skipping_ = std::ranges::count(kProgressSections, name) > 0;
    if (is_skipping_) warn(file_.number(), fmt::format("the section {} is a player's progress, and is left out", name));
    lines_left_in_state_ = name == "[state]" ? lines_in_puzzle_.value_or(0) : 0;
    lines_in_puzzle_ = name == "[puzzle]" ? std::optional<std::size_t>(0) : std::nullopt;
    return is_skipping_;
  }
  if (lines_in_puzzle_ && is_content) ++*lines_in_puzzle_;
  if (lines_left_in_state_ == 0) return is_skipping_ = is_skipping_ && is_content;
  if (is_content) is_skipping_ = --lines_left_in_state_ > 0;
  return true;
}

void Remarks::heed_words(const std::string& text) {
  const std::vector<std::string_view> words = split_words(text, " \t#-_,;:.=+()[]<>\"'/");
  const auto has = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::find_first_of(words, names) != words.end();
  };
  const auto is_sudoku_x = [](std::string_view a, std::string_view b) {
    return (a == "sudoku" && b == "x") || (a == "x" && b == "sudoku");
  };
  const bool is_on_symmetry = text.find("symmetr") != text.npos;  // of the clues' pattern
  if (!has_diagonals_ && (has({"sudokux", "xsudoku"}) || (has({"diagonal", "diagonals"}) && !is_on_symmetry) ||
                          std::ranges::adjacent_find(words, is_sudoku_x) != words.end())) {
    warn(file_.number(), "this speaks of Sudoku X, but the diagonals count only with --diagonals");
  }
  if (!jigsaw_title_ && has({"jigsaw", "squiggly", "irregular", "nonomino"})) jigsaw_title_ = file_.number();
  if (const auto name = std::ranges::find_first_of(words, kOtherVariants); name != words.end()) {
    warn(file_.number(), fmt::format("'{}' may name a variant of Sudoku, whose rules are not applied", *name));
  } else if (!is_comment(text) && std::ranges::any_of(words, is_cell_name)) {
    warn(file_.number(), "the line names cells, but cages and other constraints are not applied");
  }
}

void Remarks::note_boxes(std::size_t last_line) {
  if (jigsaw_title_ && *jigsaw_title_ <= last_line)
    warn(*jigsaw_title_, "this speaks of a jigsaw, but no region map follows the clues; give one with --regions");
}

void Remarks::warn(std::size_t line, const std::string& warning) {
  if (warn_ && given_.insert(warning).second) warn_(fmt::format("{}: {}", file_.place_of(line), warning));
}

}  // namespace triweight::sudoku
