#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "models/input/line_reader.hpp"

namespace triweight {

// A DIMACS file: comments that begin with c, one line "p KIND ITEMS ROWS", and then data up to the end or a line "%".
class DimacsReader {
 public:
  static constexpr std::int64_t kMostItems = 50'000'000;
  static constexpr std::int64_t kMostRows = 500'000'000;

  // `kinds` lists the accepted words for KIND. Error messages show the first of them.
  DimacsReader(const std::string& path, const std::vector<std::string_view>& kinds, std::string_view items,
               std::string_view rows);

  std::optional<std::vector<std::string_view>> next();

  LineReader lines;
  std::int64_t item_count = 0;
  std::int64_t row_count = 0;
};

}  // namespace triweight
