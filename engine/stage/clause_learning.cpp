#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "engine/search/sat.hpp"
#include "engine/stage/finding.hpp"
#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

// The conflicts that CaDiCaL may have for each iteration that it has waited. Clause learning deserves most of the time
// where there is no repair, or on a small cover, and little on a large one.
struct ConflictBudget {
  std::size_t below_edges;
  double per_iteration;
};

constexpr double kConflictsWithoutRepair = 20;
constexpr std::array kConflictsOnCovers{ConflictBudget{.below_edges = 10'000, .per_iteration = 6},
                                        ConflictBudget{.below_edges = 40'000, .per_iteration = 0.1},
                                        ConflictBudget{.below_edges = SIZE_MAX, .per_iteration = 0.02}};

// Each call starts CaDiCaL's own schedules afresh, so it gets few long turns: one whenever the iterations have doubled,
// and at the latest after this many.
constexpr std::uint64_t kLongestWaitForSat = 1 << 15;

// On a cover, the first turn waits one iteration for this many edges, or setting CaDiCaL up would cost more than all
// the work so far.
constexpr std::size_t kEdgesPerIterationOfSetUp = 100;

// CaDiCaL on the root. It keeps what it has learnt between turns, but not in a checkpoint.
class ClauseLearning : public Stage {
 public:
  ClauseLearning(SharedCore core, const SearchSchedule& schedule)
      : core_(std::move(core)), is_cover_(core_->is_cover()), schedule_(schedule) {}

  bool is_due(const Progress& progress) const override { return schedule_.is_turn_due(progress) && conflicts() > 0; }
  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::sat);
    const Finding finding = search_on_root(state.context.ranks, [&] {
      search::Sat& sat = sat_ ? *sat_ : sat_.emplace(*core_, state.context.options.seed, /*expects_solution=*/true);
      return Finding{sat.solve(conflicts(), state.must_stop), sat.values()};
    });
    return accept(finding, *core_, {.name = "sat", .description = "the SAT stage"}, state.best);
  }

 private:
  std::uint64_t conflicts() const {
    const std::uint64_t now = schedule_.next_turn();
    const std::uint64_t wait = std::min(std::bit_floor(now), kLongestWaitForSat);
    const std::size_t edges = core_->edge_count();
    if (now % wait >= schedule_.stretch() || (is_cover_ && now < edges / kEdgesPerIterationOfSetUp)) return 0;
    const auto fits = [&](const ConflictBudget& budget) { return edges < budget.below_edges; };
    const double rate =
        is_cover_ ? std::ranges::find_if(kConflictsOnCovers, fits)->per_iteration : kConflictsWithoutRepair;
    return static_cast<std::uint64_t>(rate * static_cast<double>(wait));
  }

  SharedCore core_;
  bool is_cover_;
  const SearchSchedule& schedule_;
  std::optional<search::Sat> sat_;
};

}  // namespace

std::unique_ptr<Stage> clause_learning(SharedCore core, const SearchSchedule& schedule) {
  return std::make_unique<ClauseLearning>(std::move(core), schedule);
}

}  // namespace triweight::stages
