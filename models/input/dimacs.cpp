#include "models/input/dimacs.hpp"

#include <algorithm>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {

DimacsReader::DimacsReader(const std::string& path, const std::vector<std::string_view>& kinds, std::string_view items,
                           std::string_view rows)
    : lines(path) {
  const std::string header = fmt::format("p {} {} {}", kinds.front(), items, rows);
  while (const auto words = next()) {
    const std::string first = lower_case(words->front());
    const bool is_xor_clause = first.starts_with('x') && words->back() == "0";
    if (first != "p" && first != "e" && !is_xor_clause && !parse_integer(first)) continue;  // a title
    if (first != "p" || words->size() != 4 || std::ranges::count(kinds, lower_case((*words)[1])) == 0)
      throw invalid("{}: the data must begin with a line '{}'", lines.place(), header);
    item_count = lines.integer((*words)[2], fmt::format("the number of {}", items), 0, kMostItems);
    row_count = lines.integer((*words)[3], fmt::format("the number of {}", rows), 0, kMostRows);
    return;
  }
  throw invalid("{}: it has no line '{}'", lines.name(), header);
}

std::optional<std::vector<std::string_view>> DimacsReader::next() {
  while (const auto line = lines.next()) {
    std::vector<std::string_view> words = words_of(*line);
    if (words.empty() || words.front().starts_with('c') || words.front().starts_with('C')) continue;
    if (words.front() == "%") break;
    return words;
  }
  return std::nullopt;
}

}  // namespace triweight
