#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "engine/policy/step_policy.hpp"
#include "engine/solver/presolve.hpp"
#include "engine/stage/stage.hpp"

namespace triweight {

// What the solver's loop runs around its iteration.
struct Strategy {
  // Returns the stage, for other parts to refer to.
  template <class Kind>
  Kind& add(std::unique_ptr<Kind> stage) {
    return static_cast<Kind&>(*stages.emplace_back(std::move(stage)));
  }

  std::unique_ptr<StepPolicy> policy;
  std::vector<std::unique_ptr<Stage>> stages;  // asked in this order
};

// Chooses the iteration, which goes into `state`, the policy and the stages. `saved` is the snapshot that the solver
// will restore them from, or null. Collective.
Strategy choose_strategy(SolverState& state, Presolved presolved, const Snapshot* saved);

}  // namespace triweight
