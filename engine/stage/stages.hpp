// The engine's stages, each in a file of its own. engine/solver/strategy.cpp says which a problem gets.
#pragma once

#include <memory>

#include "engine/graph/local_graph.hpp"
#include "engine/iteration/backtracking/enumeration.hpp"
#include "engine/policy/softening_schedule.hpp"
#include "engine/stage/mean_beliefs.hpp"
#include "engine/stage/stage.hpp"

namespace triweight::stages {

using SharedCore = std::shared_ptr<const search::Core>;

// Keeps the beliefs that had the lowest score, which are the result of a solve that reaches a limit.
std::unique_ptr<Stage> best_beliefs();

// Ends the solve once the residual is within the tolerance, or within what the policy finds sufficient.
std::unique_ptr<Stage> convergence_test(const Context& context, const StepPolicy& policy);

// These three make up a turn of the softening schedule, in this order. A turn that is cut short is not ended, and so a
// resumed solve takes all of it again.
std::unique_ptr<Stage> cover_repair(SharedCore core, SofteningSchedule& schedule, const MeanBeliefs& means);
std::unique_ptr<Stage> clause_learning(SharedCore core, const SofteningSchedule& schedule);
std::unique_ptr<Stage> end_of_turn(SofteningSchedule& schedule, MeanBeliefs& means);

// Repair for whole numbers. Returns null if the problem does not suit it. Collective.
std::unique_ptr<Stage> swaps(const Context& context, const Layout& layout, const LocalGraph& graph);

// Ends the method `backtrack` when its search is done, and reports its solutions.
std::unique_ptr<Stage> solution_counter(const Enumeration& enumeration);

// Once there is a solution, looks for another.
std::unique_ptr<Stage> second_solution(SharedCore core);

}  // namespace triweight::stages
