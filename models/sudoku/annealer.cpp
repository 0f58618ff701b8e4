#include "models/sudoku/annealer.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/random.hpp"
#include "engine/base/reproducible_math.hpp"
#include "engine/iteration/message_state.hpp"

namespace triweight::sudoku {
namespace {

// Chi and Lange's schedule.
constexpr double kFirstTemperature = 200;
constexpr double kCooling = 0.99;
constexpr std::uint64_t kProposalsPerTemperature = 50;
constexpr std::uint64_t kProposalsPerHeating = 100'000;

class Annealer : public Iteration {
 public:
  // The first board has each digit as often as a solution does, and swaps keep it so.
  Annealer(const Grid& puzzle, const Context& context, const LocalGraph& graph)
      : context_(context), board_(puzzle), own_cells_(graph.nodes.begin(), graph.nodes.begin() + graph.owned) {
    std::vector<int> missing;
    for (int digit = 1; digit <= puzzle.size; ++digit)
      missing.insert(missing.end(), std::max<std::ptrdiff_t>(puzzle.size - std::ranges::count(puzzle.digits, digit), 0),
                     digit);
    for (int cell = 0; cell < puzzle.cell_count(); ++cell) {
      if (puzzle.digits[cell] == 0) open_.push_back(cell);
      for (const Unit kind : puzzle.units())
        counters_of_.push_back((kind * puzzle.size + puzzle.unit_of(kind, cell)) * puzzle.size - 1);
    }
    const std::vector<int> order = RandomStream(context.options.seed).permutation(static_cast<int>(open_.size()));
    for (std::size_t k = 0; k < open_.size(); ++k) board_.digits[open_[k]] = missing[order[k]];
    for (std::size_t k = 0; k <= puzzle.units().size(); ++k)
      odds_.push_back(reproducible::exp(static_cast<double>(k) - static_cast<double>(puzzle.units().size())));
    count_all();
  }

  std::string name() const override { return "annealing"; }

  Residuals advance(const Step& step) override {
    draws_ = mix(mix(age_) + step.tie_key);
    const std::uint64_t coolings = age_++ % kProposalsPerHeating / kProposalsPerTemperature;
    if (open_.size() > 1 && cost_ > 0) {
      const int a = pick_cell(-1);
      const int b = pick_cell(a);
      const int before = cost_;
      swap(a, b);
      if (cost_ > before &&
          draw() > reproducible::exp((before - cost_) / (kFirstTemperature * reproducible::power(kCooling, coolings))))
        swap(a, b);
    }
    return {.residual = static_cast<double>(cost_), .unsettled = context_.ranks.is_root() ? cost_ : std::uint64_t{0}};
  }

  void visit_nodes(const NodeVisitor& visit) override {
    for (const Id cell : own_cells_) visit(cell, board_.digits[cell], 1);
  }

  std::uint64_t digest() override { return digest_messages(*this); }

  void save(Snapshot& snapshot, const SettledNodes& settled) override {
    save_messages(*this, context_, settled, snapshot);
    snapshot.values["state/age"] = age_;
    snapshot.tables["state/board"] =
        Table::of(context_.ranks.is_root() ? std::vector<Id>(board_.digits.begin(), board_.digits.end())
                                           : std::vector<Id>())
            .whole();
  }

  void restore(Snapshot& snapshot) override {
    age_ = snapshot.value<std::uint64_t>("state/age");
    std::vector<Id> digits = snapshot.cells<Id>("state/board");
    context_.ranks.broadcast(digits);
    if (digits.size() != board_.digits.size() ||
        !std::ranges::all_of(digits, [&](Id digit) { return digit - 1 < static_cast<Id>(board_.size); }))
      throw snapshot.damage("state/board", "is out of range");
    for (const int cell : open_) board_.digits[cell] = static_cast<int>(digits[cell]);
    count_all();
  }

 private:
  double draw() { return static_cast<double>(mix(draws_ += 0x9e3779b97f4a7c15) >> 11) * 0x1p-53; }
  std::span<const int> counters_of(int cell) const {
    return std::span(counters_of_).subspan(cell * board_.units().size(), board_.units().size());
  }

  // A violation is a digit that its unit has already.
  void count(int cell, int change) {
    for (const int first : counters_of(cell)) {
      int& times = counts_[first + board_.digits[cell]];
      cost_ += std::max(times + change - 1, 0) - std::max(times - 1, 0);
      times += change;
    }
  }

  void count_all() {
    counts_.assign(kUnits.size() * board_.cell_count(), 0);
    cost_ = 0;
    for (int cell = 0; cell < board_.cell_count(); ++cell) count(cell, 1);
  }

  void swap(int a, int b) {
    for (const int cell : {a, b}) count(cell, -1);
    std::swap(board_.digits[a], board_.digits[b]);
    for (const int cell : {a, b}) count(cell, 1);
  }

  // Draws a cell that is in i violations with odds of e^i, by rejection sampling.
  int pick_cell(int other) {
    while (true) {
      const int cell = open_[static_cast<std::size_t>(draw() * static_cast<double>(open_.size()))];
      const auto violations =
          std::ranges::count_if(counters_of(cell), [&](int first) { return counts_[first + board_.digits[cell]] > 1; });
      if (cell != other && draw() < odds_[violations]) return cell;
    }
  }

  const Context& context_;
  Grid board_;
  std::vector<Id> own_cells_;
  std::vector<int> open_;
  std::vector<int> counters_of_;  // by cell and kind: where its unit's counts begin, less one
  std::vector<int> counts_;
  std::vector<double> odds_;
  int cost_ = 0;
  std::uint64_t age_ = 0;
  std::uint64_t draws_ = 0;
};

class Annealing : public Extension {
 public:
  explicit Annealing(Grid puzzle) : puzzle_(std::move(puzzle)) {}

  std::unique_ptr<Iteration> make_iteration(SolverState& state, const LocalGraph& graph) const override {
    return std::make_unique<Annealer>(puzzle_, state.context, graph);
  }

 private:
  Grid puzzle_;
};

}  // namespace

std::shared_ptr<const Extension> annealing(const Grid& puzzle) { return std::make_shared<Annealing>(puzzle); }

}  // namespace triweight::sudoku
