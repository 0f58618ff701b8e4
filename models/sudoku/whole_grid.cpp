#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/discrete/discrete.hpp"
#include "models/sudoku/formulation.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::array kBlockNames{"row", "column", "box", "diagonal", "antidiagonal"};

// Each cell has one variable in each layer. The binary formulation has a layer for each digit, and the integer
// formulation has a single layer.
class WholeGrid : public Formulation {
 public:
  WholeGrid(const Grid& puzzle, bool is_binary)
      : puzzle_(puzzle), is_binary_(is_binary), layers_(is_binary ? puzzle.size : 1) {}

  double variable_count() const override { return 1.0 * puzzle_.cell_count() * layers_; }

  FactorGraph compile() const override {
    FactorGraph problem;
    const auto label = [this](Id variable) { return puzzle_.name_of(static_cast<int>(variable / layers_)); };
    problem.add_variables(
        "cells", {.count = node(puzzle_.cell_count(), 0), .indicators = is_binary_, .label = label, .integers = true});
    std::vector<double> digits(puzzle_.size);
    std::iota(digits.begin(), digits.end(), 1);
    for (const Unit kind : puzzle_.units()) {
      std::vector<std::vector<Id>> units(node(puzzle_.unit_count(kind), 0));
      for (int cell = 0; cell < puzzle_.cell_count(); ++cell) {
        const int unit = puzzle_.unit_of(kind, cell);
        for (int layer = 0; layer < layers_ && unit != kNoUnit; ++layer)
          units[node(unit, layer)].push_back(node(cell, layer));
      }
      add_listed(problem, kBlockNames.at(kind), is_binary_ ? "one_on" : "permutation",
                 is_binary_ ? Parameters() : Parameters{{"values", digits}}, std::move(units));
    }
    std::vector<std::vector<Id>> clues;
    std::vector<double> values;
    std::vector<std::vector<Id>> cells;
    for (int cell = 0; cell < puzzle_.cell_count(); ++cell) {
      if (is_binary_) cells.emplace_back(layers_);
      if (is_binary_) std::iota(cells.back().begin(), cells.back().end(), node(cell, 0));
      for (int digit = 1; digit <= layers_ && is_binary_; ++digit) {
        if (puzzle_.allows(cell, digit)) continue;
        clues.push_back({node(cell, digit - 1)});
        values.push_back(0);
      }
      if (puzzle_.digits[cell] == 0) continue;
      clues.push_back({node(cell, is_binary_ ? puzzle_.digits[cell] - 1 : 0)});
      values.push_back(is_binary_ ? 1 : puzzle_.digits[cell]);
    }
    add_listed(problem, "clues", "known_value", {{"value", std::move(values)}}, std::move(clues));
    add_listed(problem, "digits", "one_on", {}, std::move(cells));
    return problem;
  }

  std::optional<Favourite> favourite(Id variable, double belief) const override {
    const auto cell = static_cast<int>(variable / layers_);
    if (is_binary_)
      return belief > 0.5 ? std::optional(Favourite{belief, cell, static_cast<int>(variable % layers_) + 1})
                          : std::nullopt;
    const double digit = std::clamp(std::round(belief), 1.0, 1.0 * puzzle_.size);
    return Favourite{-std::abs(belief - digit), cell, static_cast<int>(digit)};
  }

 private:
  Id node(int cell, int layer) const { return Id{1} * cell * layers_ + layer; }

  const Grid& puzzle_;
  bool is_binary_;
  int layers_;
};

}  // namespace

std::unique_ptr<Formulation> on_all_placements(const Grid& puzzle) { return std::make_unique<WholeGrid>(puzzle, true); }
std::unique_ptr<Formulation> on_integers(const Grid& puzzle) { return std::make_unique<WholeGrid>(puzzle, false); }

}  // namespace triweight::sudoku
