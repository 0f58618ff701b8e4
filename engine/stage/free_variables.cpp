#include <bit>
#include <utility>

#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

class FreeVariableCount : public Stage {
 public:
  explicit FreeVariableCount(FreeVariables free) : free_(free) {}

  bool is_due(const Progress& /*progress*/) const override { return false; }
  std::optional<Ending> run(SolverState& /*state*/) override { return std::nullopt; }

  std::optional<Ending> finish(SolverState& state, Stop /*stop*/) override {
    SolutionCount& solutions = state.solutions;
    if (solutions.count == 0) return std::nullopt;
    if (solutions.second.empty()) {
      state.best.values.flush();
      NodeValues other = state.best.values;
      if (state.layout.position(free_.first) != kAbsent) other.set(free_.first, other.of(free_.first) > 0.5 ? 0 : 1);
      solutions.second = other.shares();
    }
    const bool fits = free_.count <= static_cast<Id>(std::countl_zero(solutions.count));
    solutions.count = fits ? solutions.count << free_.count : UINT64_MAX;
    solutions.are_all_counted = solutions.are_all_counted && fits;
    return std::nullopt;
  }

 private:
  FreeVariables free_;
};

}  // namespace

std::unique_ptr<Stage> free_variables(FreeVariables free) { return std::make_unique<FreeVariableCount>(free); }

}  // namespace triweight::stages
