// The engine's stages, each in a file of its own. engine/solver/strategy.cpp says which a problem gets.
#pragma once

#include <memory>

#include "engine/graph/compaction.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/iteration/backtracking/enumeration.hpp"
#include "engine/policy/search_schedule.hpp"
#include "engine/stage/mean_beliefs.hpp"
#include "engine/stage/stage.hpp"

namespace triweight::stages {

using SharedCore = std::shared_ptr<const search::Core>;

// Keeps the beliefs that had the lowest score, which are the result of a solve that reaches a limit.
std::unique_ptr<Stage> best_beliefs();

// Ends the solve once the residual is within the tolerance, or within what the policy finds sufficient.
std::unique_ptr<Stage> convergence_test(const Context& context, const StepPolicy& policy);

// These make up a turn of the search schedule, in this order. The first is for a core that is no cover, and the next
// two are for one that is. A turn that is cut short is not ended, and so a resumed solve takes all of it again.
std::unique_ptr<Stage> cooled_rounding(SearchSchedule& schedule);
std::unique_ptr<Stage> cover_repair(SharedCore core, SearchSchedule& schedule, const MeanBeliefs& means);
std::unique_ptr<Stage> restricted_sat(SharedCore core, const SearchSchedule& schedule, const MeanBeliefs& means);
std::unique_ptr<Stage> clause_learning(SharedCore core, const SearchSchedule& schedule);
std::unique_ptr<Stage> end_of_turn(SearchSchedule& schedule, MeanBeliefs& means);

// For the method `bp`: keeps the best rounding of the beliefs, ends the solve at a solution or a fixed point, and
// reports the marginals.
std::unique_ptr<Stage> hard_decision(const Context& context);

// Repair for whole numbers. Returns null if the problem does not suit it. Collective.
std::unique_ptr<Stage> swaps(const Context& context, const Layout& layout, const LocalGraph& graph);
bool may_swap(const FactorGraph& problem);  // if so, `swaps` needs it whole

// Ends the method `backtrack` when its search is done, and reports its solutions.
std::unique_ptr<Stage> solution_counter(const Enumeration& enumeration);

// Once there is a solution, looks for another.
std::unique_ptr<Stage> second_solution(SharedCore core);

// Doubles the count of solutions for each free variable, as search does not visit those.
std::unique_ptr<Stage> free_variables(FreeVariables free);

}  // namespace triweight::stages
