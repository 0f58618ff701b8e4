#include "engine/solver/solver.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/primal_dual/iteration.hpp"

namespace triweight {
namespace {

// A checkpoint's "state/stage" if presolve ended the solve. Such a solve starts afresh when it is resumed.
const std::string kNoIteration = "propagation";

constexpr Index kNodesWorthReleasing = 500'000;  // a collection of small problems would only fault the pages in again

// Enough for the ranks to spread as their speeds vary. More would need a thicker layer of ghosts.
constexpr std::uint64_t kLag = 2;

// The stages of a program know better.
std::string general_advice(const Context& context) {
  const RunOptions& options = context.options;
  if (options.method != Method::automatic)
    return "This method runs as it was published, so try the method auto, which tunes itself.";
  if (options.rho || options.step) return "A given rho or step turns the tuning off, so try without them.";
  return "Allow more time, race several groups, or check whether the worst factors can hold together.";
}

// A job that an older release began with three weights goes on as it began.
bool may_be_program(const std::optional<Snapshot>& saved) {
  const std::string stage = saved ? saved->value<std::string>("state/stage") : kNoIteration;
  return stage == kNoIteration || stage == PrimalDual::kStage;
}

}  // namespace

Solver::Solver(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
               std::optional<Snapshot> saved)
    : layout_(std::make_shared<const Layout>(problem, ranks)),
      context_(layout_->problem(), options, ranks, may_be_program(saved)),
      limits_(context_, since_start_),
      state_{.context = context_,
             .layout = *layout_,
             .must_stop = [this] { return limits_.must_stop(); },
             .was_interrupted = [this] { return limits_.was_cut_short(); }} {
  if (saved && saved->value<std::string>("state/stage") == kNoIteration) saved.reset();
  for (std::size_t block = 0; block < problem.factors().size(); ++block)
    context_.states.add_block(block, layout_->factors(block), problem.factors()[block].abilities.state_size);
  Presolved presolved = presolve(state_, limits_, saved.has_value());
  const LocalGraph& graph = presolved.graph;
  for (Index node = 0; node < graph.owned; ++node) {
    is_certain_.push_back(graph.is_certain(node));
    if (graph.is_certain(node)) certain_digest_ += absorb(mix(~graph.nodes[node]), graph.beliefs[node]);
  }
  ending_ = presolved.ending;
  strategy_ = choose_strategy(state_, std::move(presolved), saved ? &*saved : nullptr);
  if (!ending_ && saved) restore(*saved);
  saved.reset();
  if (!ending_ && tolerates_lag()) lag_ = kLag;
  limits_.heed_requests();
  if (!ending_) ending_ = run_stages();
  if (!ending_) ending_ = limits_.check(state_.progress);
}

void Solver::advance(std::uint64_t until) {
  while (!ending_ && state_.progress.iteration < until) {
    if (limits_.take_checkpoint_request()) context_.options.on_snapshot(snapshot(), std::nullopt);
    if (lag_ > 0) {
      iterate_with_lag(until);
    } else {
      const Step step = next_step(state_.progress, until);
      note_progress(limits_.combine(state_.iteration->advance(step)));
    }
    if (context_.profile != nullptr && context_.ranks.size() > 1) context_.profile->count_synchronisation();
    ending_ = limits_.fault();
    if (!ending_) ending_ = run_stages();
    if (!ending_) ending_ = limits_.check(state_.progress);
  }
}

// The two callbacks are collective, and see the state after every iteration.
bool Solver::tolerates_lag() const {
  const RunOptions& options = context_.options;
  return context_.ranks.size() > 1 && !options.should_stop && !options.offer_beliefs &&
         state_.iteration->tolerates_lag() && std::ranges::all_of(strategy_.stages, &Stage::tolerates_lag);
}

// Iterates until something may be due, and leaves all ranks with the progress of the last iteration. A stage is due
// only if no rank has gone on, so each runs at the very iteration at which it would without a lag.
void Solver::iterate_with_lag(std::uint64_t until) {
  std::deque<Reduction> pending;
  const auto end_oldest = [&] {
    note_progress(limits_.end_combine(pending.front()));
    pending.pop_front();
  };
  for (Progress own = state_.progress;;) {
    const Step step = next_step(own, until);
    const Residuals residuals = state_.iteration->advance(step);
    ++own.iteration;
    own.residual = residuals.residual;
    const bool goes_on = may_go_on(own, residuals, until);
    limits_.begin_combine(residuals, goes_on, pending);
    if (!goes_on && !limits_.has_any_gone_on(pending.back())) break;
    if (pending.size() <= lag_) continue;
    end_oldest();
    if (limits_.calls_for_action() || is_drift_expected_ || refreshed_at_ == state_.progress.iteration) break;
  }
  while (!pending.empty()) end_oldest();
}

// Whether this rank alone can tell that nothing is due after its last iteration.
bool Solver::may_go_on(const Progress& own, const Residuals& residuals, std::uint64_t until) const {
  const auto is_due = [&](const std::unique_ptr<Stage>& stage) { return stage->is_due(own); };
  return own.iteration < std::min(until, context_.options.iteration_limit()) && !is_drift_expected_ &&
         std::isfinite(residuals.expected_drift) && !strategy_.policy->needs_progress() &&
         std::ranges::none_of(strategy_.stages, is_due);
}

Step Solver::next_step(const Progress& progress, std::uint64_t until) {
  const std::uint64_t done = progress.iteration;
  Step step = strategy_.policy->next(progress);
  step.lag = lag_;
  if (step.redraws_ties) step.tie_key = tie_key(context_.options.seed, done);
  step.most_iterations = std::min(until, context_.options.iteration_limit()) - done;
  return step;
}

void Solver::note_progress(const Residuals& residuals) {
  const RunOptions& options = context_.options;
  Progress& progress = state_.progress;
  progress.iteration += residuals.iterations;
  progress.residual = residuals.residual;
  progress.unsettled = residuals.unsettled;
  progress.entropy = static_cast<double>(residuals.entropy) * Residuals::kEntropyUnit;
  if (limits_.fault()) return;
  is_drift_expected_ = residuals.expected_drift > 1;
  if (residuals.drift > 1) {
    state_.iteration->refresh();
    if (progress.iteration > refreshed_at_ + 2 * lag_) is_drift_expected_ = false;  // the new lists will last too
    refreshed_at_ = progress.iteration;
  }
  if (has_residual(progress)) history_.record(progress.iteration, progress.residual, progress.unsettled);
  if (options.on_progress) {
    progress.seconds = limits_.seconds();
    report_progress(options, progress, state_.best.score);
  }
  if (options.offer_beliefs) options.offer_beliefs([&] { return state_.beliefs().shares(); });
  if (options.should_stop && options.should_stop()) limits_.request_stop();
}

std::optional<Ending> Solver::run_stages() {
  for (const std::unique_ptr<Stage>& stage : strategy_.stages) {
    if (!stage->is_due(state_.progress)) continue;
    if (stage->takes_long() && (limits_.is_out_of_time() || limits_.is_interrupted())) continue;
    if (std::optional<Ending> ending = stage->run(state_)) return ending;
    if (stage->takes_long()) limits_.combine();
  }
  return std::nullopt;
}

double Solver::score() const { return std::min(state_.best.score, state_.score_of_beliefs()); }

void Solver::take_last_look(Stop stop) {
  for (const std::unique_ptr<Stage>& stage : strategy_.stages) stage->take_last_look(state_, stop);
}

RunResult Solver::finish(Ending if_unended) {
  Ending ending = ending_.value_or(std::move(if_unended));
  // With a lag, the messages have gone on beyond a fault.
  const std::uint64_t digest =
      certain_digest_ + (state_.iteration && !limits_.fault() ? state_.iteration->digest() : 0);
  state_.solutions.count = ending.stop == Stop::converged ? 1 : 0;
  state_.assessment = {.allowance = {.absolute = context_.rules.allowed_violation()},
                       .is_global = !state_.iteration || context_.problem.is_convex()};
  state_.assessment.advice = general_advice(context_);
  limits_.begin_finishing();
  for (const std::unique_ptr<Stage>& stage : strategy_.stages)
    ending = stage->finish(state_, ending.stop).value_or(ending);
  const bool was_stopped =
      ending.stop == Stop::iteration_limit || ending.stop == Stop::time_limit || ending.stop == Stop::interrupted;
  if (was_stopped && has_residual(state_.progress) && !context_.options.objective && !state_.assessment.is_feasible) {
    ending.message += fmt::format("; the residual is {:.3g}, against a tolerance of {:.3g}", state_.progress.residual,
                                  context_.rules.residual_goal);
  }

  strategy_ = {};
  state_.iteration.reset();  // this makes room for the result
  if (layout_->node_count() > kNodesWorthReleasing) release_free_memory();
  state_.best.values.flush();
  return {.stop = ending.stop,
          .message = std::move(ending.message),
          .found_by = state_.best.found_by,
          .iterations = state_.progress.iteration,
          .state_hash = context_.ranks.sum(digest),
          .assessment = std::move(state_.assessment),
          .layout = layout_,
          .shares = state_.best.values.shares(),
          .solutions = state_.solutions.count,
          .are_all_counted = state_.solutions.are_all_counted,
          .second_shares = std::move(state_.solutions.second),
          .marginals = std::move(state_.marginals)};
}

Snapshot Solver::snapshot() {
  const Timed timed(context_.profile, Phase::checkpoint);
  const Progress& progress = state_.progress;
  Incumbent& best = state_.best;
  best.values.flush();
  Snapshot snapshot{.values = {{"state/stage", kNoIteration},
                               {"state/iterations", progress.iteration},
                               {"best/score", best.score},
                               {"best/is_cover", std::uint64_t{best.is_from_stage}}}};  // its name in the format
  if (has_residual(progress)) {
    snapshot.values["state/residual"] = progress.residual;
    snapshot.values["state/unsettled"] = progress.unsettled;
  }
  if (progress.entropy > 0) snapshot.values["state/entropy"] = progress.entropy;
  if (context_.options.objective) snapshot.values["state/objective"] = context_.options.objective->name;
  best.values.save(snapshot, "best/variables", "beliefs");
  history_.save(snapshot);
  if (!state_.iteration) return snapshot;

  if (best.is_solution() || context_.options.objective) snapshot.values["state/solved_by"] = best.found_by;
  state_.iteration->save(snapshot, {best.values, is_certain_});
  context_.states.save(snapshot, context_.problem, context_.ranks);
  strategy_.policy->save(snapshot, progress);
  for (const std::unique_ptr<Stage>& stage : strategy_.stages) stage->save(snapshot);
  return snapshot;
}

void Solver::restore(Snapshot& saved) {
  Progress& progress = state_.progress;
  Incumbent& best = state_.best;
  progress.iteration = saved.value<std::uint64_t>("state/iterations");
  if (saved.has("state/residual")) {
    progress.residual = saved.value<double>("state/residual");
    progress.unsettled = saved.value<std::uint64_t>("state/unsettled");
  }
  progress.entropy = saved.optional_value<double>("state/entropy").value_or(0);
  best.score = saved.value<double>("best/score");
  best.is_from_stage = saved.value<std::uint64_t>("best/is_cover") != 0;
  best.found_by = saved.optional_value<std::string>("state/solved_by").value_or(state_.iteration->name());
  const bool has_objective = context_.options.objective.has_value();
  if (!(progress.residual >= 0) || !(progress.entropy >= 0 && progress.entropy < HUGE_VAL) || std::isnan(best.score) ||
      (best.score < 0 && !has_objective))
    throw saved.damage("state", "is out of range");
  best.values.load(saved, "best/variables", "beliefs");
  history_ = History::load(saved, context_.ranks);

  state_.iteration->restore(saved);
  context_.states.restore(saved, context_.problem, context_.ranks);
  strategy_.policy->restore(saved, progress);
  for (const std::unique_ptr<Stage>& stage : strategy_.stages) stage->restore(saved, state_);
  if (best.is_solution() && !has_objective) ending_ = {Stop::converged};
}

void report_progress(const RunOptions& options, Progress progress, double score) {
  if (!has_residual(progress)) progress.residual = 0;
  options.on_progress(progress, options.objective ? &*options.objective : nullptr, score);
}

}  // namespace triweight
