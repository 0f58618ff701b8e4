#include <algorithm>
#include <cmath>

#include "engine/stage/program/relaxation.hpp"
#include "engine/stage/program/stages.hpp"

namespace triweight::stages {
namespace {

class Polish : public Stage {
 public:
  Polish(PrimalDual& iteration, Rounds& rounds) : iteration_(iteration), rounds_(rounds) {}

  // Turns come after twice as many iterations each time, and once more when the iteration has converged.
  bool is_due(const Progress& progress) const override {
    constexpr std::uint64_t kFirstTurn = 64;
    constexpr std::uint64_t kFewestSteps = 10;
    if (!iteration_.is_measured() || !rounds_.is_relaxed() || progress.iteration == last_turn_) return false;
    if (rounds_.is_dropping_costs()) return false;
    return (iteration_.has_converged() || progress.iteration >= std::max(2 * last_turn_, kFirstTurn)) &&
           steps_allowed(progress) >= kFewestSteps;
  }

  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    using enum program::RelaxationResult::Outcome;
    const Context& context = state.context;
    const program::Program& program = iteration_.program();
    const Timed timed(context.profile, Phase::repair);
    program::RelaxationResult result =
        minimise_on_root(program, iteration_.point(), steps_allowed(state.progress), state.must_stop, context.ranks);
    if (result.outcome == cut_short) return std::nullopt;
    last_turn_ = state.progress.iteration;
    if (result.outcome == infeasible) return stages::infeasible(program, result.involvement, context.ranks);
    if (result.outcome == has_ray) {
      rounds_.note_ray(name_most_involved(program, result.involvement, context.ranks));
    } else if (result.errors.worst() < iteration_.errors().worst()) {
      iteration_.adopt(std::move(result.point), "polish");
    }
    return std::nullopt;
  }

  void save(Snapshot& snapshot) const override { snapshot.values[kLastTurn] = last_turn_; }
  void restore(const Snapshot& snapshot, SolverState& /*state*/) override {
    last_turn_ = snapshot.value<std::uint64_t>(kLastTurn);
  }

 private:
  static constexpr const char* kLastTurn = "state/polish/last_turn";

  std::uint64_t steps_allowed(const Progress& progress) const {
    constexpr double kShare = 4;  // of the work of all iterations so far
    constexpr double kLeastWork = 1e8;
    constexpr double kMostSteps = 1e6;
    const program::Kkt::Work& work = iteration_.program().traits.work;
    const double allowed = std::max(kShare * static_cast<double>(progress.iteration) * work.to_iterate, kLeastWork);
    return static_cast<std::uint64_t>(std::min(allowed / (work.to_factorise + 2 * work.to_iterate), kMostSteps));
  }

  PrimalDual& iteration_;
  Rounds& rounds_;
  std::uint64_t last_turn_ = 0;
};

}  // namespace

std::unique_ptr<Stage> polish(PrimalDual& iteration, Rounds& rounds) {
  return std::make_unique<Polish>(iteration, rounds);
}

}  // namespace triweight::stages
