#include "engine/program/branch_and_bound.hpp"
#include "engine/stage/program/stages.hpp"

namespace triweight::stages {
namespace {

class Branching : public Stage {
 public:
  Branching(const Context& context, const PrimalDual& iteration, Rounds& rounds, OptimalityTest& test)
      : context_(context), iteration_(iteration), program_(iteration.program()), rounds_(rounds), test_(test) {}

  bool is_due(const Progress& progress) const override {
    return iteration_.is_measured() && progress.iteration != last_turn_ && !rounds_.is_relaxed() &&
           !rounds_.is_dropping_costs();
  }

  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    using enum program::NewtonResult::Outcome;
    const Communicator& ranks = context_.ranks;
    const Timed timed(context_.profile, Phase::search);
    if (!search_) search_.emplace(program_, context_.rules.tolerance);
    const program::NewtonResult result =
        on_root(ranks, [&] { return search_->advance(test_.cutoff(), state.must_stop); });
    if (result.outcome == cut_short) return std::nullopt;
    if (result.outcome == has_ray) {
      rounds_.note_ray(name_most_involved(program_, result.involvement, ranks));
      search_.reset();
    }
    if (result.outcome == optimal) test_.offer_solution(state, "search", result.point.x, result.errors);
    const std::optional<Ending> ending = search_ ? review() : test_.ending_if_optimal();
    if (!ending) last_turn_ = state.progress.iteration;
    return ending;
  }

  void save(Snapshot& snapshot) const override {
    snapshot.values[kLastTurn] = last_turn_;
    if (search_) search_->save(snapshot);
  }

  void restore(const Snapshot& snapshot, SolverState& /*state*/) override {
    last_turn_ = snapshot.value<std::uint64_t>(kLastTurn);
    if (!program::BranchAndBound::is_in(snapshot) || !test_.trusts(snapshot)) return;
    search_.emplace(program_, context_.rules.tolerance);
    context_.ranks.together([&] {
      if (context_.ranks.is_root()) search_->restore(snapshot);
    });
  }

 private:
  static constexpr const char* kLastTurn = "state/branch_and_bound/last_turn";

  std::optional<Ending> review() {
    const Communicator& ranks = context_.ranks;
    const double bound = ranks.broadcast_value(search_->bound());
    test_.raise_bound(std::min(bound, test_.cutoff()));
    if (std::optional<Ending> ending = test_.ending_if_optimal()) return ending;
    if (ranks.broadcast_value(search_->has_open_nodes(test_.cutoff()))) return std::nullopt;
    if (bound < HUGE_VAL)
      return Ending{Stop::gave_up, "the search could not solve some of its relaxations to the tolerance"};
    return Ending{Stop::infeasible, fmt::format("no solution: a complete search has found no way to satisfy {}",
                                                name_most_involved(program_, search_->involvement(), ranks))};
  }

  const Context& context_;
  const PrimalDual& iteration_;
  const program::Program& program_;
  Rounds& rounds_;
  OptimalityTest& test_;
  std::optional<program::BranchAndBound> search_;  // only the root's has rows
  std::uint64_t last_turn_ = 0;
};

}  // namespace

std::unique_ptr<Stage> branching(const Context& context, const PrimalDual& iteration, Rounds& rounds,
                                 OptimalityTest& test) {
  return std::make_unique<Branching>(context, iteration, rounds, test);
}

}  // namespace triweight::stages
