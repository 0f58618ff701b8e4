#include "engine/stage/solver_state.hpp"

#include <cmath>
#include <utility>

namespace triweight {

void Incumbent::take_beliefs(Iteration& iteration) {
  values.forget_unflushed();
  iteration.visit_nodes([&](Id node, double belief, double /*weight_sum*/) { values.set(node, belief); });
  found_by = iteration.name();
}

void Incumbent::take(std::string stage, double its_score, NodeValues its_values) {
  values = std::move(its_values);
  score = its_score;
  is_from_stage = true;
  found_by = std::move(stage);
}

NodeValues SolverState::beliefs() const {
  Incumbent now{.values = best.values};
  now.take_beliefs(*iteration);
  now.values.flush();
  return std::move(now.values);
}

NodeValues SolverState::rounded_beliefs() const {
  NodeValues values = beliefs();
  for (double& value : values.own()) value = value > 0.5 ? 1 : 0;
  return values;
}

double SolverState::score_of_beliefs() const {
  return has_residual(progress) && !best.is_from_stage ? iteration->score(progress) : HUGE_VAL;
}

}  // namespace triweight
