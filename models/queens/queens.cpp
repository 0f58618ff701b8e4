#include "models/queens/queens.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/drawing/grid_picture.hpp"

namespace triweight::queens {
namespace {

class Queens : public DiscreteInstance {
 public:
  Queens(const Entry& entry, const Communicator& ranks)
      : DiscreteInstance(entry.origin, ranks), size_(NumberText(entry.text).take(1, kLargestSize)) {}

  FactorGraph compile(RunOptions& options) const override {
    require_room(4.0 * size_ * size_, options.groups);
    const Id n = size_;
    FactorGraph problem;
    add_indicators(problem, "squares", n * n,
                   [n](Id square) { return fmt::format("row {}, column {}", square / n + 1, square % n + 1); });
    std::vector<std::vector<Id>> lines(2 * n);
    std::vector<std::vector<Id>> diagonals(4 * n - 2);
    for (Id square = 0; square < n * n; ++square) {
      const Id row = square / n;
      const Id column = square % n;
      for (auto* list :
           {&lines[row], &lines[n + column], &diagonals[row + column], &diagonals[3 * n - 2 + row - column]})
        list->push_back(square);
    }
    std::erase_if(diagonals, [](const std::vector<Id>& squares) { return squares.size() < 2; });
    add_listed(problem, "lines", "one_on", {}, std::move(lines));
    add_listed(problem, "diagonals", "at_most_one", {}, std::move(diagonals));
    return problem;
  }

 private:
  // Returns the column of each row's queen, counted from 1, or 0 if the row does not have exactly one queen.
  std::vector<int> columns_of(const Values& values) const {
    std::vector<int> columns;
    for (const std::vector<int>& row : in_rows(values, size_))
      columns.push_back(std::ranges::count(row, 1) == 1 ? static_cast<int>(std::ranges::find(row, 1) - row.begin()) + 1
                                                        : 0);
    return columns;
  }

  std::optional<std::string> flaw_of(const Values& values) const override {
    std::set<std::pair<int, int>> attacked;
    int row = 0;
    for (const int column : columns_of(values)) {
      if (++row; column == 0) return fmt::format("row {} has not exactly one queen", row);
      for (const int slope : {-1, 0, 1}) {
        if (!attacked.emplace(slope, column + slope * row).second)
          return fmt::format("the queen of row {} is attacked", row);
      }
    }
    return std::nullopt;
  }

  Field solution_of(const Values& values) const override { return columns_of(values); }
  std::string text_of(const Values& values) const override {
    return fmt::format("{}\n", fmt::join(columns_of(values), " "));
  }

  std::string picture_of(const Values& values) const override {
    constexpr int kLargestChequered = 200;  // a larger board is drawn without dark squares
    constexpr int kLargestWithGlyphs = 50;  // on a larger board, a queen is drawn as a black square
    const auto cell = [&](int row, int column) -> GridCell {
      const bool is_board_dark = size_ <= kLargestChequered && (row + column) % 2 == 1;
      if (values[row * size_ + column] == 0) return {"", is_board_dark ? GridCell::kGiven : GridCell::kFound};
      return size_ > kLargestWithGlyphs ? GridCell{"", GridCell::kBlack}
                                        : GridCell{"\u265b", is_board_dark ? GridCell::kGiven : GridCell::kMargin};
    };
    return GridPicture{fmt::format("{} queens", size_), size_, size_, cell}.svg();
  }

  int size_;
};

}  // namespace

EntrySource entries(int size) {
  return one_entry("", [size] { return fmt::format("{} ", size); });
}

const Model kModel{.name = "queens", .instantiate = instantiate<Queens>};

}  // namespace triweight::queens
