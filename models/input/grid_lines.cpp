#include "models/input/grid_lines.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr std::string_view kBetweenWords = " \t,;|:!\"";

// Whether a row begins or ends with a separator. The likeliest case comes first.
struct Borders {
  bool left = false;
  bool right = false;
};
constexpr std::array<Borders, 4> kBordersToTry{{{}, {.left = true, .right = true}, {.right = true}, {.left = true}}};

bool consists_of(std::string_view text, std::string_view letters) {
  return text.find_first_not_of(letters) == text.npos;
}
bool is_letter(char letter) { return std::isalpha(static_cast<unsigned char>(letter)) != 0 || (letter & 0x80) != 0; }

// Box-drawing characters become bars and dashes.
std::string in_plain_lines(std::string_view line) {
  if (line.find('\xe2') == line.npos) return std::string(line);
  std::string text;
  for (const std::string_view letter : letters_of(line)) {
    const bool is_upright = letter == "\u2502" || letter == "\u2503" || letter == "\u2551";
    text += is_upright ? "|" : letter >= "\u2500" && letter <= "\u257f" ? "=" : letter;
  }
  return text;
}

std::string_view without_comment(std::string_view line) {
  for (const std::string_view mark : {" #", "\t#", " //"}) {
    const std::size_t at = line.find(mark);
    if (at != line.npos && (mark == " //" || is_comment(line.substr(at + 1)))) line = line.substr(0, at);
  }
  return line;
}

bool is_rule(std::string_view line) {
  const auto has = [&](std::string_view run) { return line.find(run) != line.npos; };
  const bool is_blank_row = split_words(line).size() > 3 && consists_of(line, "- |");  // such as -- -- | -- --
  return consists_of(line, "-+=~|:.*' \t") &&
         (has("---") || has("==") || has("~~") || has("+-") || (has("--") && !is_blank_row));
}

}  // namespace

std::vector<std::string_view> letters_of(std::string_view word) {
  std::vector<std::string_view> letters;
  letters.reserve(word.size());
  for (; !word.empty(); word.remove_prefix(letters.back().size()))
    letters.push_back(word.substr(0, std::max<std::size_t>(utf8_size(word), 1)));
  return letters;
}

const GridLine* GridLines::peek(std::size_t ahead) {
  while (waiting_.size() <= ahead && !has_ended_) {
    is_broken_ = true;
    read_line();
    is_broken_ = false;
  }
  return ahead < waiting_.size() ? &waiting_[ahead] : nullptr;
}

void GridLines::read_line() {
  const std::optional<std::string_view> raw = reader_.next_raw();
  has_ended_ = !raw;
  if (const auto line = lists_.open_since(); line && has_ended_)
    throw invalid("{}: the list that begins here does not end", reader_.place_of(*line));
  if (has_ended_) return;
  if ((filter && !filter(*raw)) || (!trim(*raw).empty() && is_comment(trim(*raw)))) return add("");
  std::string text = in_plain_lines(without_comment(*raw));
  std::optional<std::vector<std::string>> rows = lists_.rewrite(text, reader_.number());
  if (!rows) return add(std::move(text));
  for (std::string& row : *rows) add(std::move(row));
}

void GridLines::add(std::string text) {
  const std::string_view content = trim(text);
  if (consists_of(text, " ")) {
    next_.follows_gap = true;
    return;
  }
  if (consists_of(content, kBetweenWords)) {
    next_.kind = GridLine::kSeparatorsOnly;
  } else if (consists_of(content, "-| ") && is_rule(content)) {
    next_.kind = GridLine::kDashes;
  } else if (is_rule(content)) {
    next_.follows_rule = true;
    return;
  }
  next_.text = std::move(text);
  next_.number = reader_.number();
  waiting_.push_back(std::exchange(next_, {}));
}

void GridLines::drop(std::size_t count) {
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(std::min(count, waiting_.size())));
}

std::optional<std::vector<std::string_view>> RowLayout::cells_of(std::string_view line) const {
  if (kind == kWords) return split_words(line, kBetweenWords);
  std::vector<std::string_view> cells;
  if (kind == kLetters) {
    for (const std::string_view word : split_words(line, kBetweenWords))
      std::ranges::copy(letters_of(word), std::back_inserter(cells));
    return cells;
  }
  const std::string_view separators = separator == '|' ? "|:!" : std::string_view(&separator, 1);
  for (std::size_t end = 0; end != line.npos; line.remove_prefix(end == line.npos ? 0 : end + 1)) {
    end = line.find_first_of(separators);
    const std::vector<std::string_view> words = split_words(line.substr(0, end), " \t\"");
    if (words.size() > 1) return std::nullopt;
    cells.push_back(words.empty() ? "" : words.front());
    if (cells.back().ends_with(".0") && parse_integer(cells.back().substr(0, cells.back().size() - 2)))
      cells.back().remove_suffix(2);  // pandas writes the integer 5 as 5.0
  }
  if (cells.size() < 3 || (has_left_border && !cells.front().empty()) || (has_right_border && !cells.back().empty()))
    return std::nullopt;
  return std::vector(cells.begin() + (has_left_border ? 1 : 0), cells.end() - (has_right_border ? 1 : 0));
}

std::vector<RowLayout> layouts_for(std::string_view line, bool allows_letters) {
  std::vector<RowLayout> layouts{{}};
  for (const char separator : {',', ';', '\t', '|'}) {
    if (line.find(separator) == line.npos) continue;
    for (const Borders borders : kBordersToTry)
      layouts.push_back({RowLayout::kFields, separator, borders.left, borders.right});
  }
  // Splitting into words skips empty fields and could yield a smaller grid, so a line with an empty field is tried as
  // fields first.
  const auto has_empty_field = [&](const RowLayout& layout) {
    const auto cells = layout.cells_of(line).value_or(std::vector<std::string_view>());
    const auto is_mark = [](std::string_view cell) { return cell == "0" || cell == "."; };
    return cells.size() > 1 && std::count(cells.begin(), cells.end() - 1, "") > 0 &&
           std::ranges::none_of(cells, is_mark);
  };
  if (layouts.size() > 1 && layouts[1].separator != '|' && has_empty_field(layouts[1]))
    std::swap(layouts[0], layouts[1]);
  if (allows_letters) layouts.push_back({RowLayout::kLetters});
  return layouts;
}

bool is_prose(std::string_view line) {
  // A word begins with letters and has few other characters. On a short line, a short word such as "No" counts too.
  constexpr std::size_t kLeastLeadingLetters = 3;
  constexpr std::size_t kMostOtherCharacters = 4;
  constexpr std::size_t kLongestWord = 24;
  constexpr std::size_t kLongestShortWord = 3;
  constexpr std::size_t kShortLineLimit = 16;
  // Prose has few characters that look like cells, and few one-character words. Both limits grow with its letters.
  constexpr std::size_t kCellCharacterLimit = 12;
  constexpr std::size_t kLoneLetterLimit = 6;
  constexpr std::size_t kLettersPerLoneLetter = 4;

  std::size_t in_words = 0;
  std::size_t lone_letters = 0;
  for (const std::string_view word : split_words(line, " \t,;:|\"()[]/=")) {
    const auto letters = static_cast<std::size_t>(std::ranges::count_if(word, is_letter));
    const auto leading = static_cast<std::size_t>(std::ranges::find_if_not(word, is_letter) - word.begin());
    lone_letters += word.size() == 1 ? 1 : 0;
    const bool is_short_word = leading >= 2 && word.size() <= kLongestShortWord && line.size() < kShortLineLimit;
    if ((leading >= kLeastLeadingLetters || is_short_word) && letters + kMostOtherCharacters >= word.size() &&
        word.size() <= kLongestWord)
      in_words += letters;
  }
  const auto as_cells = static_cast<std::size_t>(
      std::ranges::count_if(line, [](char c) { return c == '.' || c == '_' || (c >= '0' && c <= '9'); }));
  return in_words > 0 && as_cells < kCellCharacterLimit + in_words &&
         lone_letters < kLoneLetterLimit + in_words / kLettersPerLoneLetter;
}

}  // namespace triweight
