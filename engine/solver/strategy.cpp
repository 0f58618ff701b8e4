// The one place that knows the engine's iterations, policies and stages, and which problems they are for.
#include "engine/solver/strategy.hpp"

#include <algorithm>

#include "engine/iteration/alternation.hpp"
#include "engine/iteration/projection/iteration.hpp"
#include "engine/policy/margin_schedule.hpp"
#include "engine/policy/restarts.hpp"
#include "engine/solver/extension.hpp"
#include "engine/stage/finding.hpp"
#include "engine/stage/program/stages.hpp"
#include "engine/stage/stages.hpp"
#include "partition/base/extras.hpp"

namespace triweight {
namespace {

std::unique_ptr<Iteration> make_iteration(SolverState& state, LocalGraph graph, const stages::SharedCore& core) {
  const RunOptions& options = state.context.options;
  if (auto own = options.extension ? options.extension->make_iteration(state, graph) : nullptr) return own;
  if (options.method == Method::anneal) throw invalid("the method anneal needs a model that has an annealer");
  if (options.method == Method::backtrack) return std::make_unique<Enumeration>(state.context, core);
  if (options.method == Method::bp) {
    if (const auto obstacle = obstacle_to_sum_product(state.context, graph))
      throw invalid("the method bp does not suit this problem: {}", *obstacle);
    return make_sum_product(state.context, std::move(graph));
  }
  if (is_projection(options.method)) return make_projection_iteration(state.context, state.layout, std::move(graph));
  return make_three_weight_iteration(state.context, state.layout, std::move(graph));
}

std::unique_ptr<StepPolicy> make_restarts(SolverState& state, LocalGraph graph) {
  return std::make_unique<PeriodicRestarts>(state.context, std::move(graph), [&state](LocalGraph start) {
    state.iteration.reset();
    state.iteration = make_iteration(state, std::move(start), nullptr);
  });
}

std::unique_ptr<StepPolicy> make_policy(SolverState& state, bool has_listed_factors, const Snapshot* saved) {
  const Context& context = state.context;
  auto* const iteration = dynamic_cast<ThreeWeightIteration*>(state.iteration.get());
  const bool is_tuned = context.options.method == Method::automatic && iteration != nullptr;
  // A job of checkpoint format 1 began without the margin schedule, and goes on as it began.
  if (is_tuned && !context.options.step && !has_listed_factors && MarginSchedule::suits(context.problem) &&
      iteration->point_scales().reach > 0 && (saved == nullptr || MarginSchedule::is_in(*saved))) {
    return std::make_unique<MarginSchedule>(context, *iteration);
  }
  return std::make_unique<ConstantStep>(context.rules.step);
}

Strategy strategy_for_program(SolverState& state, const LocalGraph& graph) {
  Context& context = state.context;
  state.iteration = std::make_unique<PrimalDual>(context, program::make_program(context, graph));
  auto& iteration = static_cast<PrimalDual&>(*state.iteration);
  const program::Traits& traits = iteration.program().traits;
  Strategy strategy{.policy = std::make_unique<Rounds>(context, iteration)};
  auto& rounds = static_cast<Rounds&>(*strategy.policy);
  if (traits.is_whole()) strategy.add(stages::polish(iteration, rounds));
  strategy.add(stages::certificates(iteration, rounds));
  strategy.add(stages::feasibility_test(context, iteration));
  auto owned_test = std::make_unique<stages::OptimalityTest>(context, iteration, rounds);
  strategy.add(stages::rescaling(iteration, rounds, *owned_test));
  auto& test = strategy.add(std::move(owned_test));
  if (traits.is_searched()) strategy.add(stages::branching(context, iteration, rounds, test));
  return strategy;
}

void advise_of_absent_sat(const Context& context) {
  const RunOptions& options = context.options;
  if (!kCadical.is_present && options.use_sat && options.advise && context.ranks.is_root() && options.group == 0)
    options.advise(std::string(kCadical.if_absent));
}

// Returns nothing if sum-product does not suit the graph. On a cover the general form is too slow to be worth a try.
Alternation::MakeSumProduct sum_product_for(SolverState& state, const LocalGraph& graph,
                                            const stages::SharedCore& core) {
  if (suits_cover_sum_product(*core))
    return [&state, core] { return make_cover_sum_product(state.context, state.layout, core); };
  if (core->is_cover() || obstacle_to_sum_product(state.context, graph)) return {};
  return [&state, copy = graph]() mutable { return make_sum_product(state.context, std::move(copy)); };
}

// Sets the iteration for the method auto on a core, and returns its policy.
std::unique_ptr<StepPolicy> begin_search(SolverState& state, LocalGraph graph, const stages::SharedCore& core,
                                         const Snapshot* saved) {
  Alternation::MakeSumProduct make = sum_product_for(state, graph, core);
  auto iterations = std::make_unique<Alternation>(
      make_three_weight_iteration(state.context, state.layout, std::move(graph)), std::move(make));
  auto schedule = std::make_unique<SearchSchedule>(state.context, *core, *iterations);
  state.iteration = std::move(iterations);
  if (saved == nullptr) schedule->add_noise();
  return schedule;
}

void add_turns(const Context& context, const stages::SharedCore& core, SearchSchedule& schedule, MeanBeliefs& means,
               Strategy& strategy) {
  const bool is_cover = core->is_cover();
  strategy.add(is_cover ? stages::cover_repair(core, schedule, means) : stages::cooled_rounding(schedule));
  if (may_use_sat(context.options, *core)) {
    if (is_cover) strategy.add(stages::restricted_sat(core, schedule, means));
    strategy.add(stages::clause_learning(core, schedule));
  }
  advise_of_absent_sat(context);
  strategy.add(stages::end_of_turn(schedule, means));
}

// Tells the user where more ranks would be better spent on racing groups.
void advise_groups(const Context& context, const search::Core* core) {
  constexpr std::size_t kFewestEdgesPerRank = 50'000;  // with fewer, the exchanges take longer than the work
  const RunOptions& options = context.options;
  const std::size_t ranks = context.ranks.size();
  if (!options.advise || !context.ranks.is_root() || options.group > 0) return;
  if (is_sequential(options.method) && ranks > 1) {
    options.advise(fmt::format("the method {} is sequential; --groups {} makes independent tries instead",
                               name_of(options.method), options.groups * ranks));
  }
  if (options.method != Method::automatic || core == nullptr) return;
  const std::size_t edges = core->edge_count();
  if (const std::size_t useful = std::max<std::size_t>(edges / kFewestEdgesPerRank, 2); ranks > 2 * useful) {
    options.advise(fmt::format("{} live edges are too few to keep {} ranks busy; try --groups {}", edges, ranks,
                               options.groups * ranks / useful));
  }
}

}  // namespace

Strategy choose_strategy(SolverState& state, Presolved presolved, const Snapshot* saved) {
  Context& context = state.context;
  const RunOptions& options = context.options;
  const stages::SharedCore core = presolved.core;
  Strategy strategy;
  const auto add_counting = [&] {
    if (presolved.free.count > 0) {
      strategy.add(stages::free_variables(presolved.free));
    } else if (core && options.solutions_wanted > 1 && options.method != Method::backtrack) {
      strategy.add(stages::second_solution(core));
    }
  };
  if (presolved.ending) {
    add_counting();
    return strategy;
  }

  if (context.rules.is_program && !core) return strategy_for_program(state, presolved.graph);

  // The iteration and the policy. The iteration takes the graph, so whatever else needs the graph comes first.
  LocalGraph& graph = presolved.graph;
  const bool has_listed_factors = context.ranks.any(graph.has_factors());
  std::unique_ptr<Stage> swaps =
      options.method == Method::automatic && !core ? stages::swaps(context, state.layout, graph) : nullptr;
  std::optional<LocalGraph> graph_to_restart;
  if (options.restart_every) graph_to_restart = graph;
  const bool searches = options.method == Method::automatic && core && !options.extension;
  if (searches) {
    strategy.policy = begin_search(state, std::move(graph), core, saved);
  } else {
    state.iteration = make_iteration(state, std::move(graph), core);
  }
  if (options.extension) options.extension->add_parts(state, strategy);

  if (!strategy.policy && graph_to_restart) strategy.policy = make_restarts(state, *std::move(graph_to_restart));
  if (!strategy.policy) strategy.policy = make_policy(state, has_listed_factors, saved);

  // The stages. Under an objective, the model's own stages keep the incumbent, and only a limit ends the solve.
  auto* const schedule = searches ? static_cast<SearchSchedule*>(strategy.policy.get()) : nullptr;
  MeanBeliefs* const means = searches ? &strategy.add(std::make_unique<MeanBeliefs>(state, *core, *schedule)) : nullptr;
  if (const auto* const enumeration = dynamic_cast<const Enumeration*>(state.iteration.get())) {
    strategy.add(stages::solution_counter(*enumeration));
  } else if (options.method == Method::bp) {
    strategy.add(stages::hard_decision(context));
  } else if (!options.objective) {
    strategy.add(stages::best_beliefs());
    strategy.add(stages::convergence_test(context, *strategy.policy));
  }
  if (searches) add_turns(context, core, *schedule, *means, strategy);
  if (swaps) strategy.add(std::move(swaps));
  add_counting();

  advise_groups(context, core.get());
  return strategy;
}

}  // namespace triweight
