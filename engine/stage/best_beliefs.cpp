#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

constexpr std::uint64_t kIterationsBetweenBests = 50;  // keeping the beliefs costs about as much as an iteration

class BestBeliefs : public Stage {
 public:
  bool is_due(const Progress& progress) const override { return progress.iteration % kIterationsBetweenBests == 0; }
  bool tolerates_lag() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    if (const double score = state.score_of_beliefs(); score < state.best.score) {
      state.best.score = score;
      state.best.take_beliefs(*state.iteration);
    }
    return std::nullopt;
  }

  std::optional<Ending> finish(SolverState& state, Stop stop) override {
    const bool are_last_best = stop == Stop::converged
                                   ? !state.best.is_solution()
                                   : !state.best.is_from_stage && state.score_of_beliefs() <= state.best.score;
    if (are_last_best) state.best.take_beliefs(*state.iteration);
    return std::nullopt;
  }
};

}  // namespace

std::unique_ptr<Stage> best_beliefs() { return std::make_unique<BestBeliefs>(); }

}  // namespace triweight::stages
