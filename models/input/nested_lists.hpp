#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace triweight {

// Rewrites lists in square brackets, as Python, NumPy and JSON print them, as plain rows. Each innermost list becomes a
// line, and an empty line follows a list of lists.
class NestedLists {
 public:
  // Returns the lines that stand for this one, or nothing if it is no part of a list.
  std::optional<std::vector<std::string>> rewrite(std::string_view line, std::size_t number);

  // The line on which a list has begun that has not ended yet.
  std::optional<std::size_t> open_since() const { return depth_ > 0 ? std::optional(first_line_) : std::nullopt; }

 private:
  void close(std::vector<std::string>& lines);

  std::size_t depth_ = 0;
  std::size_t first_line_ = 0;
  bool has_seen_list_ = false;
  std::string items_;  // the text since the last bracket
};

}  // namespace triweight
