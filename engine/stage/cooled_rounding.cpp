#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

// Takes the place of repair where there is none. The iteration has counted its conflicts, as `unsettled`.
class CooledRounding : public Stage {
 public:
  explicit CooledRounding(SearchSchedule& schedule) : schedule_(schedule) {}

  bool is_due(const Progress& progress) const override {
    return schedule_.was_cooled() && (progress.unsettled == 0 || schedule_.is_turn_due(progress));
  }

  std::optional<Ending> run(SolverState& state) override {
    const auto conflicts = static_cast<double>(state.progress.unsettled);
    schedule_.note_conflicts(conflicts, conflicts);
    if (!state.best.is_from_stage || conflicts < state.best.score)
      state.best.take(state.iteration->name(), conflicts, state.rounded_beliefs());
    return conflicts == 0 ? std::optional(Ending{Stop::converged}) : std::nullopt;
  }

 private:
  SearchSchedule& schedule_;
};

}  // namespace

std::unique_ptr<Stage> cooled_rounding(SearchSchedule& schedule) { return std::make_unique<CooledRounding>(schedule); }

}  // namespace triweight::stages
