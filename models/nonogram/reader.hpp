#pragma once

#include <string>
#include <vector>

namespace triweight::nonogram {

inline constexpr int kLongestSide = 2000;

using Clue = std::vector<int>;

struct Clues {
  std::string title;
  std::vector<Clue> rows;
  std::vector<Clue> columns;
};

// Reads Simpson's .non, Wilk's .nin, Olsak's .mk, .cwd or webpbn's XML. The format is recognised from the content where
// possible, and otherwise from the extension.
Clues read_clues(const std::string& path);

}  // namespace triweight::nonogram
