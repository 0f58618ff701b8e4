#include "models/sudoku/sudoku.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "engine/memory.hpp"
#include "factors/catalogue.hpp"
#include "models/sudoku/candidates.hpp"
#include "models/sudoku/draw.hpp"

namespace triweight::sudoku {
namespace {

class Sudoku : public Instance {
 public:
  Sudoku(Puzzle puzzle, std::string origin, const Communicator& ranks)
      : ranks_(ranks),
        origin_(std::move(origin)),
        style_(puzzle.style),
        puzzle_(std::move(puzzle.grid)),
        candidates_(puzzle_),
        answer_(puzzle_) {}

  std::string origin() const override { return origin_; }

  FactorGraph compile(RunOptions& /*options*/) const override {
    constexpr double kBytesPerCandidate = 160;
    require_memory(ranks_, kBytesPerCandidate * static_cast<double>(candidates_.count()), origin_ + ": the puzzle");
    FactorGraph problem;
    const auto label = [this](Id candidate) {
      const Candidates::Placement placement = candidates_.placement(candidate);
      return fmt::format("digit {} at {}", placement.digit, puzzle_.name_of(placement.cell));
    };
    problem.add_variables(
        "candidates",
        {.count = candidates_.count(), .indicators = true, .groups = candidates_.groups_by_digit(), .label = label});
    problem.add_factors("cells", catalogue().find("one_on"), {}, open_cells());
    problem.add_factors("units", catalogue().find("one_on"), {}, missing_digits());
    return problem;
  }

  void decode(const FactorGraph& /*problem*/, RunResult& result) override {
    answer_ = round(result.shares.front());
    if (!result.second_shares.empty()) second_ = round(result.second_shares.front());
  }

  // The strongest beliefs first, leaving out any that conflicts with those before it.
  Grid round(const Share& share) const {
    struct Favourite {
      double belief;
      Id candidate;
    };
    std::vector<Favourite> favourites;
    for (Index i = 0; i < share.values.size(); ++i) {
      if (share.values[i] > 0.5) favourites.push_back({share.values[i], share.owners.item(i)});
    }
    favourites = ranks_.gather(std::move(favourites));
    Grid grid = puzzle_;
    std::ranges::sort(favourites, {}, [](const Favourite& f) { return std::tuple(-f.belief, f.candidate); });

    std::vector<bool> taken(std::size_t{3} * puzzle_.cell_count());
    for (const Favourite& favourite : favourites) {
      const Candidates::Placement at = candidates_.placement(favourite.candidate);
      const auto spot = [&](Unit kind) {
        return taken[(kind * puzzle_.size + puzzle_.unit_of(kind, at.cell)) * puzzle_.size + at.digit - 1];
      };
      if (grid.digits[at.cell] != 0 || spot(kRow) || spot(kColumn) || spot(kBox)) continue;
      grid.digits[at.cell] = at.digit;
      for (const Unit kind : kUnits) spot(kind) = true;
    }
    ranks_.broadcast(grid.digits);
    return grid;
  }

  std::optional<std::string> verify() override {
    if (second_ && (find_flaw(puzzle_, *second_) || second_->digits == answer_.digits))
      return "the second solution is none";
    return find_flaw(puzzle_, answer_);
  }

  void describe(Record& record) const override {
    record.fields.emplace_back(record.status == Status::solved ? "solution" : "partial", answer_.rows());
    if (second_) record.fields.emplace_back("second_solution", second_->rows());
    if (record.status == Status::solved) return;
    const auto open = static_cast<std::uint64_t>(std::ranges::count(answer_.digits, 0));
    record.fields.emplace_back("open_cells", open);
    record.details = fmt::format("{} cells are still open", open);
  }

  std::string answer(std::string_view /*path*/) const override {
    if (!ranks_.is_root()) return "";
    return to_text(answer_, style_) + (second_ ? "# a second solution\n" + to_text(*second_, style_) : "");
  }

  std::string svg() const override { return ranks_.is_root() ? draw(puzzle_, answer_) : ""; }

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
    Groups by_digit{0};
    for (int digit = 1; digit <= puzzle_.size; ++digit) {
      for (const Unit kind : kUnits) {
        for (int unit = 0; unit < puzzle_.size; ++unit) {
          if (!candidates_.is_given(kind, unit, digit)) needs->push_back({kind, unit, digit});
        }
      }
      by_digit.push_back(needs->size());
    }
    std::array<std::vector<int>, kUnits.size()> offsets;  // all units of a kind have the same shape
    for (const Unit kind : kUnits) {
      for (int place = 0; place < puzzle_.size; ++place) offsets.at(kind).push_back(puzzle_.cell_in(kind, 0, place));
    }
    const auto list = [this, needs, offsets](Id index, std::vector<Id>& members) {
      const Need need = (*needs)[index];
      const int corner = puzzle_.cell_in(need.kind, need.unit, 0);
      for (const int offset : offsets.at(need.kind)) {
        if (const auto candidate = candidates_.find({corner + offset, need.digit})) members.push_back(*candidate);
      }
    };
    const auto label = [needs](Id index) {
      const Need need = (*needs)[index];
      return fmt::format("the place of {} in {} {}", need.digit, kUnitNames.at(need.kind), need.unit + 1);
    };
    return {.shape = shape_of(needs->size()), .list_members = list, .groups = std::move(by_digit), .label = label};
  }

  const Communicator& ranks_;
  std::string origin_;
  Style style_;
  Grid puzzle_;
  Candidates candidates_;
  Grid answer_;
  std::optional<Grid> second_;
};

}  // namespace

std::unique_ptr<Instance> instance(Puzzle puzzle, std::string origin, const Communicator& ranks) {
  return std::make_unique<Sudoku>(std::move(puzzle), std::move(origin), ranks);
}

EntrySource entries(const std::string& path, std::optional<BoxShape> box) {
  const auto reader = std::make_shared<std::optional<Reader>>();  // opened by the rank that reads
  return [=] { return (*reader ? **reader : reader->emplace(path, box)).next(); };
}

const Model kModel{.name = "sudoku", .instantiate = [](const Entry& entry, const Communicator& ranks) {
                     return instance(decode(entry.text), entry.origin, ranks);
                   }};

}  // namespace triweight::sudoku
