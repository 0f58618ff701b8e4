#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "models/packing/balls.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {

// Whether each extra column holds whole numbers, real ones or text, for the formats that must say so. The constructor
// is collective.
class ExtraKinds {
 public:
  enum Kind { kWhole, kReal, kText };

  ExtraKinds(const Balls& balls, const Communicator& ranks) : balls_(balls), kinds_(balls.extras.names().size()) {
    for (Index i = 0; i < balls.owners.size() && !kinds_.empty(); ++i) {
      const std::vector<std::string_view> cells = balls.extras.of(i);
      for (std::size_t k = 0; k < cells.size(); ++k) {
        const bool is_filled_in = cells[k].empty() && !filler_for(name(k), 0).empty();
        const Kind kind = is_filled_in || parse_integer(cells[k]) ? kWhole : parse_real(cells[k]) ? kReal : kText;
        kinds_[k] = std::max<double>(kinds_[k], kind);
      }
    }
    if (!kinds_.empty()) ranks.max(kinds_);
  }

  std::size_t size() const { return kinds_.size(); }
  const std::string& name(std::size_t column) const { return balls_.extras.names()[column]; }
  Kind kind(std::size_t column) const { return static_cast<Kind>(static_cast<int>(kinds_[column])); }

  std::size_t find(std::string_view wanted, Kind loosest) const {
    std::size_t column = 0;
    while (column < size() && (lower_case(name(column)) != wanted || kind(column) > loosest)) ++column;
    return column;
  }

  // An empty cell, or one of a column that is not there, gets the format's filler.
  std::string cell(Index ball, std::size_t column, std::string_view column_name) const {
    const std::string_view given = column < size() ? balls_.extras.of(ball)[column] : "";
    return given.empty() ? filler_for(column_name, balls_.owners.item(ball)) : std::string(given);
  }

 private:
  const Balls& balls_;
  std::vector<double> kinds_;
};

}  // namespace triweight::packing
