#include "factors/catalogue.hpp"
#include "models/sudoku/candidates.hpp"
#include "models/sudoku/formulation.hpp"

namespace triweight::sudoku {
namespace {

class OnCandidates : public Formulation {
 public:
  OnCandidates(const Grid& puzzle, bool is_relaxed) : puzzle_(puzzle), candidates_(puzzle), is_relaxed_(is_relaxed) {}

  double variable_count() const override { return static_cast<double>(candidates_.count()); }

  FactorGraph compile() const override {
    FactorGraph problem;
    const auto label = [this](Id candidate) {
      const Candidates::Placement placement = candidates_.placement(candidate);
      return fmt::format("digit {} at {}", placement.digit, puzzle_.name_of(placement.cell));
    };
    problem.add_variables("candidates", {.count = candidates_.count(),
                                         .indicators = true,
                                         .label = label,
                                         .integers = !is_relaxed_,
                                         .parts = candidates_.parts_by_digit()});
    const KnownType& type = catalogue().find(is_relaxed_ ? "simplex" : "one_on");
    problem.add_factors("cells", type, {}, open_cells());
    problem.add_factors("units", type, {}, missing_digits());
    return problem;
  }

  std::optional<Favourite> favourite(Id variable, double belief) const override {
    if (belief <= (is_relaxed_ ? 0 : 0.5)) return std::nullopt;
    const Candidates::Placement placement = candidates_.placement(variable);
    return Favourite{belief, placement.cell, placement.digit};
  }

 private:
  Shape shape_of(std::size_t count) const { return {count, 0, static_cast<std::size_t>(puzzle_.size), 1}; }

  Scope open_cells() const {
    const auto cells = std::make_shared<std::vector<int>>();
    for (int cell = 0; cell < puzzle_.cell_count(); ++cell) {
      if (puzzle_.digits[cell] == 0) cells->push_back(cell);
    }
    const auto list = [this, cells](Id index, std::vector<Id>& members) {
      for (int digit = 1; digit <= puzzle_.size; ++digit) {
        if (const auto candidate = candidates_.find({(*cells)[index], digit})) members.push_back(*candidate);
      }
    };
    return {.shape = shape_of(cells->size()), .list_members = list, .label = [this, cells](Id index) {
              return fmt::format("the cell at {}", puzzle_.name_of((*cells)[index]));
            }};
  }

  Scope missing_digits() const {
    struct Need {
      Unit kind;
      int unit;
      int digit;
    };
    const auto needs = std::make_shared<std::vector<Need>>();
    Parts by_digit{0};
    for (int digit = 1; digit <= puzzle_.size; ++digit) {
      for (const Unit kind : puzzle_.units()) {
        for (int unit = 0; unit < puzzle_.unit_count(kind); ++unit) {
          if (!candidates_.is_given(kind, unit, digit)) needs->push_back({kind, unit, digit});
        }
      }
      by_digit.push_back(needs->size());
    }
    const auto cells = std::make_shared<std::array<std::vector<int>, kUnits.size()>>();  // to spare the divisions
    for (const Unit kind : puzzle_.units()) {
      for (int k = 0; k < puzzle_.unit_count(kind) * puzzle_.size; ++k)
        cells->at(kind).push_back(puzzle_.cell_in(kind, k / puzzle_.size, k % puzzle_.size));
    }
    const auto list = [this, needs, cells](Id index, std::vector<Id>& members) {
      const Need need = (*needs)[index];
      for (const int cell :
           std::span(cells->at(need.kind)).subspan(std::size_t{1} * need.unit * puzzle_.size, puzzle_.size)) {
        if (const auto candidate = candidates_.find({cell, need.digit})) members.push_back(*candidate);
      }
    };
    const auto label = [this, needs](Id index) {
      const Need need = (*needs)[index];
      return fmt::format("the place of {} in {}", need.digit, puzzle_.name_of(need.kind, need.unit));
    };
    return {.shape = shape_of(needs->size()), .list_members = list, .label = label, .parts = std::move(by_digit)};
  }

  const Grid& puzzle_;
  Candidates candidates_;
  bool is_relaxed_;
};

}  // namespace

std::unique_ptr<Formulation> on_candidates(const Grid& puzzle, bool is_relaxed) {
  return std::make_unique<OnCandidates>(puzzle, is_relaxed);
}

}  // namespace triweight::sudoku
