#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

class EndOfTurn : public Stage {
 public:
  EndOfTurn(SearchSchedule& schedule, MeanBeliefs& means) : schedule_(schedule), means_(means) {}

  bool is_due(const Progress& progress) const override { return schedule_.is_turn_due(progress); }

  // It is quick, but must be skipped whenever the long stages of its turn are.
  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::repair);
    schedule_.end_turn();
    means_.clear();
    return std::nullopt;
  }

 private:
  SearchSchedule& schedule_;
  MeanBeliefs& means_;
};

}  // namespace

std::unique_ptr<Stage> end_of_turn(SearchSchedule& schedule, MeanBeliefs& means) {
  return std::make_unique<EndOfTurn>(schedule, means);
}

}  // namespace triweight::stages
