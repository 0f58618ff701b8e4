#include "engine/program/rescaling.hpp"

#include "engine/stage/program/stages.hpp"

namespace triweight::stages {
namespace {

class Rescaling : public Stage {
 public:
  Rescaling(PrimalDual& iteration, Rounds& rounds, OptimalityTest& test)
      : iteration_(iteration), rounds_(rounds), test_(test) {}

  // The search has its own copy of the rows, so the units stay once it may have begun.
  bool is_due(const Progress& progress) const override {
    constexpr std::uint64_t kInterval = 64;
    if (!iteration_.is_measured() || rounds_.is_dropping_costs()) return false;
    return (iteration_.has_converged() || progress.iteration % kInterval == 0) &&
           (rounds_.is_relaxed() || !iteration_.program().traits.has_spacing);
  }

  std::optional<Ending> run(SolverState& state) override {
    const std::optional<program::Scale> change =
        better_scale(iteration_.program(), iteration_.point(), iteration_.has_converged(), state.context.ranks);
    if (!change) return std::nullopt;
    iteration_.rescale(*change);
    rounds_.repeat_phase();
    test_.rescale(state, *change);
    return std::nullopt;
  }

 private:
  PrimalDual& iteration_;
  Rounds& rounds_;
  OptimalityTest& test_;
};

}  // namespace

std::unique_ptr<Stage> rescaling(PrimalDual& iteration, Rounds& rounds, OptimalityTest& test) {
  return std::make_unique<Rescaling>(iteration, rounds, test);
}

}  // namespace triweight::stages
