#include "models/input/nested_lists.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr std::string_view kPunctuation = " \t{}(),;";

bool is_nothing(std::string_view item) {
  const std::string word = lower_case(item);
  return word.empty() || word == "none" || word == "null" || word == "nan";
}

bool begins_with_item(std::string_view text) {
  return text.find_first_of("0123456789-'\"{") == 0 || is_nothing(text.substr(0, text.find_first_of(" ,]")));
}

bool may_hold_puzzle(std::string_view text) {
  constexpr std::size_t kShortestPuzzle = 24;  // longer than a number or a name
  return std::ranges::any_of(split_words(text, " \t,;:\"'"),
                             [](std::string_view word) { return word.size() >= kShortestPuzzle; });
}

// Where a list begins. Brackets in a title, or beside a puzzle on one line, begin none.
std::size_t start_of_list(std::string_view line) {
  constexpr std::size_t kFewestItemsInRow = 4;
  for (std::size_t at = line.find('['); at != line.npos && !may_hold_puzzle(line.substr(0, at));
       at = line.find('[', at + 1)) {
    const std::string_view before = trim(line.substr(0, at));
    const std::string_view after = trim(line.substr(at + 1));
    if (after.starts_with('[') && begins_with_item(trim(after.substr(1)))) return at;
    const bool is_named = before.ends_with('=') || before.ends_with('(') || before.ends_with("\":");
    if ((!before.empty() && !is_named) || after.starts_with(']') || !begins_with_item(after)) continue;
    const std::size_t end = after.find(']');
    const std::vector<std::string_view> items = split_words(after.substr(0, end), " ,");
    const std::size_t fewest = is_named ? kFewestItemsInRow * kFewestItemsInRow : kFewestItemsInRow;
    const bool is_last = end != after.npos && after.find_first_not_of(kPunctuation, end + 1) == after.npos;
    if (may_hold_puzzle(after.substr(0, end)) || after.starts_with('{') ||
        (end == after.npos ? std::ranges::all_of(items, begins_with_item) : is_last && items.size() >= fewest))
      return at;
  }
  return line.npos;
}

// Items stand between commas or blanks, and may be quoted.
std::vector<std::string_view> items_of(std::string_view text) {
  std::vector<std::string_view> items;
  for (bool follows_item = false; !(text = trim(text)).empty();) {
    if (text.front() == ',') {
      if (!follows_item && !items.empty()) items.emplace_back(".");
      follows_item = false;
      text.remove_prefix(1);
      continue;
    }
    const bool is_quoted = text.front() == '"' || text.front() == '\'';
    const std::size_t end = std::min(is_quoted ? text.find(text.front(), 1) : text.find_first_of(" \t,"), text.size());
    std::string_view item = is_quoted ? text.substr(1, end - 1) : text.substr(0, end);
    text.remove_prefix(std::min(end + (is_quoted ? 1 : 0), text.size()));
    const std::size_t point = item.find('.');
    if (!is_quoted && point > 0 && point != item.npos && item.find_first_not_of('0', point + 1) == item.npos)
      item = item.substr(0, point);  // NumPy prints the number 5 as 5.
    items.push_back(is_nothing(trim(item)) ? "." : item);
    follows_item = true;
  }
  return items;
}

}  // namespace

std::optional<std::vector<std::string>> NestedLists::rewrite(std::string_view line, std::size_t number) {
  std::vector<std::string> lines;
  if (depth_ == 0 && start_of_list(line) == line.npos) {
    const bool is_leftover = has_seen_list_ && line.find_first_not_of(kPunctuation) == line.npos;
    return line.find_first_of("{}") != line.npos && (is_leftover || trim(line) == "{") ? std::optional(lines)
                                                                                       : std::nullopt;
  }
  while (!line.empty()) {
    const std::size_t at = depth_ == 0 ? start_of_list(line) : line.find_first_of("[]{}");
    const std::string_view text = line.substr(0, at);
    if (depth_ > 0) (items_ += text) += ' ';
    if (depth_ == 0 && may_hold_puzzle(text)) lines.emplace_back(text);
    if (at == line.npos) break;
    if (line[at] == ']') {
      close(lines);
    } else {
      // The fields of a JSON object make one line.
      if (items_.find_first_not_of(kPunctuation) != items_.npos &&
          (may_hold_puzzle(items_) || items_.find("\":") == items_.npos))
        lines.push_back(items_);
      items_.clear();
      if (line[at] == '[' && depth_++ == 0) first_line_ = number;
      has_seen_list_ = true;
    }
    line.remove_prefix(at + 1);
  }
  return lines;
}

void NestedLists::close(std::vector<std::string>& lines) {
  constexpr std::size_t kShortestRow = 4;  // longer items are rows or whole puzzles, and not cells
  --depth_;
  const bool has_items = items_.find_first_not_of(kPunctuation) != items_.npos;
  const std::vector<std::string_view> items = has_items ? items_of(items_) : std::vector<std::string_view>();
  if (std::ranges::all_of(items, [](std::string_view item) { return item.size() >= kShortestRow; })) {
    lines.insert(lines.end(), items.begin(), items.end());
    lines.emplace_back();
  } else {
    lines.push_back(fmt::format("{}", fmt::join(items, " ")));
  }
  items_.clear();
}

}  // namespace triweight
