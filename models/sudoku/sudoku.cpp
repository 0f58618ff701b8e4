#include "models/sudoku/sudoku.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "engine/base/memory.hpp"
#include "models/drawing/grid_picture.hpp"
#include "models/sudoku/annealer.hpp"
#include "models/sudoku/formulation.hpp"

namespace triweight::sudoku {
namespace {

class Sudoku : public Instance {
 public:
  Sudoku(Puzzle puzzle, std::string origin, const Communicator& ranks)
      : ranks_(ranks), origin_(std::move(origin)), puzzle_(std::move(puzzle)), answer_(puzzle_.grid) {}

  std::string origin() const override { return origin_; }
  bool is_relaxed() const override { return is_relaxed_; }

  FactorGraph compile(RunOptions& options) const override {
    constexpr double kBytesPerVariable = 160;
    const Grid& grid = puzzle_.grid;
    const bool is_integer = puzzle_.is_integer || options.method == Method::anneal;
    if (is_integer && grid.lists_candidates())
      throw invalid("{}: --candidates is for the binary formulation, and not for the method anneal", origin_);
    if (options.method == Method::anneal && grid.has_diagonals)
      throw invalid("{}: the method anneal does not take --diagonals", origin_);
    is_relaxed_ = !is_integer && wants_convex_sets(options.method);
    formulation_ = is_integer                                      ? on_integers(grid)
                   : is_projection(options.method) && !is_relaxed_ ? on_all_placements(grid)
                                                                   : on_candidates(grid, is_relaxed_);
    require_memory(ranks_, kBytesPerVariable * formulation_->variable_count(), origin_ + ": the puzzle",
                   options.groups);
    if (options.method == Method::anneal) options.extension = annealing(grid);
    return formulation_->compile();
  }

  void decode(const FactorGraph& /*problem*/, RunResult& result) override {
    answer_ = round(result.shares.front());
    if (!result.second_shares.empty()) second_ = round(result.second_shares.front());
  }

  std::optional<std::string> verify() override {
    if (second_ && (find_flaw(puzzle_.grid, *second_) || second_->digits == answer_.digits))
      return "the second solution is none";
    return find_flaw(puzzle_.grid, answer_);
  }

  void describe(Record& record) const override {
    record.fields.emplace_back(record.status == Status::solved ? "solution" : "partial", answer_.rows());
    if (second_) record.fields.emplace_back("second_solution", second_->rows());
    const auto [rows, columns] = answer_.box;
    if (rows != columns && !answer_.is_latin && answer_.regions().empty())
      record.details = fmt::format("the boxes are {}x{}", rows, columns);
    if (record.status == Status::solved) return;
    const auto open = static_cast<std::uint64_t>(std::ranges::count(answer_.digits, 0));
    record.fields.emplace_back("open_cells", open);
    record.details = fmt::format("{} cells are still open", open);
  }

  std::string answer(std::string_view /*path*/) const override {
    if (!ranks_.is_root()) return "";
    return puzzle_.text_of(answer_) + (second_ ? "# a second solution\n" + puzzle_.text_of(*second_) : "");
  }

  std::string svg() const override {
    const int size = answer_.size;
    const auto cell = [&](int row, int column) -> GridCell {
      const int digit = answer_.digits[row * size + column];
      if (digit == 0) return {"", GridCell::kOpen};
      return {puzzle_.symbol_of(digit),
              puzzle_.grid.digits[row * size + column] != 0 ? GridCell::kGiven : GridCell::kFound};
    };
    GridPicture picture{fmt::format("{0}x{0} {1}", size, answer_.is_latin ? "Latin square" : "Sudoku"), size, size,
                        cell};
    if (!answer_.is_latin && answer_.regions().empty()) {
      picture.box_rows = answer_.box.rows;
      picture.box_columns = answer_.box.columns;
    }
    picture.regions = answer_.regions();
    picture.has_diagonals = answer_.has_diagonals;
    return ranks_.is_root() ? picture.svg() : "";
  }

 private:
  // Places the digits in the order of their beliefs, the strongest first, and leaves out any that conflicts.
  Grid round(const Share& share) const {
    using Favourite = Formulation::Favourite;
    std::vector<Favourite> favourites;
    for (Index i = 0; i < share.values.size(); ++i) {
      if (const auto favourite = formulation_->favourite(share.owners.item(i), share.values[i]))
        favourites.push_back(*favourite);
    }
    favourites = ranks_.gather(std::move(favourites));
    Grid grid = puzzle_.grid;
    std::ranges::sort(favourites, {}, [](const Favourite& f) { return std::tuple(-f.belief, f.digit, f.cell); });

    std::vector<bool> taken(kUnits.size() * grid.cell_count());
    std::vector<bool> is_decided(grid.cell_count());
    const auto put = [&](int cell, int digit) {
      if (is_decided[cell]) return;
      is_decided[cell] = is_relaxed_;  // the paper takes the likeliest digit, and no other
      const auto units = grid.units_at(cell);
      const auto spot = [&](std::pair<Unit, int> at) {
        return taken[(at.first * grid.size + at.second) * grid.size + digit - 1];
      };
      if (!grid.allows(cell, digit) || std::ranges::any_of(units, [&](auto at) { return bool{spot(at)}; })) return;
      grid.digits[cell] = digit;
      is_decided[cell] = true;
      for (const auto& at : units) spot(at) = true;
    };
    for (int cell = 0; cell < grid.cell_count(); ++cell) {
      if (grid.digits[cell] != 0) put(cell, grid.digits[cell]);
    }
    for (const Favourite& favourite : favourites) put(favourite.cell, favourite.digit);
    ranks_.broadcast(grid.digits);
    return grid;
  }

  const Communicator& ranks_;
  std::string origin_;
  Puzzle puzzle_;
  mutable std::unique_ptr<Formulation> formulation_;  // of the problem that was compiled last
  mutable bool is_relaxed_ = false;
  Grid answer_;
  std::optional<Grid> second_;
};

}  // namespace

std::unique_ptr<Instance> instance(Puzzle puzzle, std::string origin, const Communicator& ranks) {
  return std::make_unique<Sudoku>(std::move(puzzle), std::move(origin), ranks);
}

EntrySource entries(const std::string& path, const ReadOptions& options) {
  const auto reader = std::make_shared<std::optional<Reader>>();  // opened by the rank that reads
  return [=] { return (*reader ? **reader : reader->emplace(path, options)).next(); };
}

const Model kModel{.name = "sudoku", .instantiate = [](const Entry& entry, const Communicator& ranks) {
                     return instance(decode(entry.text), entry.origin, ranks);
                   }};

}  // namespace triweight::sudoku
