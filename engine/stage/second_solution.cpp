#include <algorithm>
#include <utility>

#include "engine/search/sat.hpp"
#include "engine/stage/finding.hpp"
#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

constexpr std::uint64_t kDecisionsBetweenStopChecks = 1000;

// Backtracking goes first, as it needs no setting up. A decision looks at every set, so before SAT takes over it gets
// this many decisions times sets.
constexpr std::uint64_t kWorkBeforeSat = 2'000'000;

class SecondSolution : public Stage {
 public:
  explicit SecondSolution(SharedCore core) : core_(std::move(core)) {}

  bool is_due(const Progress& /*progress*/) const override { return false; }
  std::optional<Ending> run(SolverState& /*state*/) override { return std::nullopt; }

  std::optional<Ending> finish(SolverState& state, Stop stop) override {
    if (stop != Stop::converged || state.solutions.are_all_counted) return std::nullopt;
    const Timed timed(state.context.profile, Phase::search);
    const search::Values first = gather_first(state);
    const Finding another = search_on_root(state.context.ranks, [&] { return find_another(first, state); });
    if (state.was_interrupted()) return Ending{Stop::interrupted, "interrupted while looking for a second solution"};
    state.solutions.are_all_counted = another.outcome == search::Outcome::exhausted;
    if (another.outcome != search::Outcome::found) return std::nullopt;
    state.solutions.count = 2;
    keep_as_second(*core_, another.values, state);
    return std::nullopt;
  }

 private:
  // The incumbent, as values of the core on the root.
  search::Values gather_first(SolverState& state) const {
    state.best.values.flush();
    std::vector<Index> on;
    for (Index variable = 0; variable < core_->nodes.size(); ++variable) {
      const Index position = state.layout.position(core_->nodes[variable]);
      if (position != kAbsent && state.best.values[position] > 0.5) on.push_back(variable);
    }
    search::Values first(core_->nodes.size(), search::kOff);
    for (const Index variable : state.context.ranks.gather(std::move(on))) first[variable] = search::kOn;
    return first;
  }

  // The iteration limit also limits the decisions and the conflicts.
  Finding find_another(const search::Values& first, const SolverState& state) const {
    using search::Outcome;
    const RunOptions& options = state.context.options;
    const bool has_sat = may_use_sat(options, *core_);
    const std::uint64_t budget = options.iteration_limit();
    const std::uint64_t most = has_sat ? std::min(budget, kWorkBeforeSat / (core_->set_count() + 1)) : budget;
    search::Backtracking search(*core_);
    do {
      const Outcome outcome = search.advance(std::min(search.decisions() + kDecisionsBetweenStopChecks, most));
      if (outcome == Outcome::found && std::equal(first.begin(), first.end(), search.values().begin())) continue;
      if (outcome != Outcome::undecided) return {outcome, search.values()};
    } while (search.decisions() < most && !state.must_stop());
    if (!has_sat) return {};

    const Timed timed(state.context.profile, Phase::sat);
    search::Sat sat(*core_, options.seed, /*expects_solution=*/false);
    sat.exclude(first);
    return {sat.solve(budget, state.must_stop), sat.values()};
  }

  SharedCore core_;
};

}  // namespace

std::unique_ptr<Stage> second_solution(SharedCore core) { return std::make_unique<SecondSolution>(std::move(core)); }

}  // namespace triweight::stages
