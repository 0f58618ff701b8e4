#include "engine/stage/finding.hpp"
#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

class SolutionCounter : public Stage {
 public:
  explicit SolutionCounter(const Enumeration& enumeration) : enumeration_(enumeration) {}

  bool is_due(const Progress& /*progress*/) const override { return enumeration_.is_done(); }

  std::optional<Ending> run(SolverState& /*state*/) override {
    if (enumeration_.count() > 0) return Ending{Stop::converged};
    return Ending{Stop::infeasible, "no solution, as a complete search has proved"};
  }

  std::optional<Ending> finish(SolverState& state, Stop /*stop*/) override {
    state.best.take_beliefs(*state.iteration);
    state.solutions = {.count = enumeration_.count(), .are_all_counted = enumeration_.is_exhausted()};
    if (enumeration_.solutions().size() > 1)
      keep_as_second(enumeration_.core(), enumeration_.solutions().back(), state);
    return std::nullopt;
  }

 private:
  const Enumeration& enumeration_;
};

}  // namespace

std::unique_ptr<Stage> solution_counter(const Enumeration& enumeration) {
  return std::make_unique<SolutionCounter>(enumeration);
}

}  // namespace triweight::stages
