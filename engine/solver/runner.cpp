#include "engine/solver/runner.hpp"

#include <algorithm>
#include <utility>

#include "engine/base/random.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/graph/propagation.hpp"
#include "engine/search/probing.hpp"
#include "engine/solver/tidings.hpp"

namespace triweight {
namespace {

using search::Outcome;

constexpr std::uint64_t kIterationsBetweenBests = 50;  // keeping a state costs about as much as an iteration
constexpr std::uint64_t kDecisionsBetweenLooks = 256;

NodeValues owned_beliefs(const Context& context, const Layout& layout, const LocalGraph& graph) {
  return {context, layout, std::vector(graph.beliefs.begin(), graph.beliefs.begin() + graph.owned)};
}

// One that is in no factor has endless values, and search would not see it.
void require_no_free_variable(const Context& context, const LocalGraph& graph) {
  if (const Id count = count_unused_nodes(context, graph); count > 0) {
    throw invalid("solutions cannot be counted, as {} of the variables {} in no listed factor", count,
                  count == 1 ? "is" : "are");
  }
}

}  // namespace

Runner::Runner(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
               std::optional<Snapshot> saved)
    : options_(options),
      context_(problem, options, ranks),
      layout_(std::make_shared<const Layout>(problem, ranks)),
      max_iterations_(
          options.max_iterations.value_or(options.time_limit ? UINT64_MAX : RunOptions::kDefaultMaxIterations)),
      is_resuming_(saved && saved->value<std::string>("state/stage") != "propagation") {
  LocalGraph graph = build_local_graph(context_, *layout_);
  if (context_.rules.three_weights) propagate(graph);
  best_.emplace(owned_beliefs(context_, *layout_, graph));
  if (!has_stopped_ && options.solutions_wanted > 1) require_no_free_variable(context_, graph);
  if (!has_stopped_) compact(graph);
  if (!has_stopped_) begin_search(graph);
  certain_digest_ = digest_certain(graph);
  if (has_stopped_) return;
  if (!enumeration_) begin_messages(std::move(graph), is_resuming_ ? &*saved : nullptr);
  if (is_resuming_) restore(*saved);
  if (options_.advise && ranks.is_root() && options_.variant == 0) advise_groups();
}

void Runner::begin_messages(LocalGraph graph, Snapshot* saved) {
  result_.stage = options_.method == Method::anneal ? Stage::annealing : Stage::messages;
  // A checkpoint of format 1 has no pace, and goes on without one.
  const bool is_paced = may_be_paced(context_.problem, options_) && !context_.ranks.any(graph.has_factors()) &&
                        (saved == nullptr || MarginSchedule::is_in(*saved));
  if (options_.restart_every) restarts_.emplace(context_, graph);
  if (options_.method == Method::automatic && !takes_turns_)
    swaps_ = search::Swaps::if_suited(context_, *layout_, graph);
  messages_.emplace(context_, *layout_, std::move(graph), saved);
  if (const double reach = messages_->sweep().typical_reach(); is_paced && reach > 0)
    pace_.emplace(context_.problem, reach, options_.variant);
  if (takes_turns_) portfolio_->begin(messages_->sweep(), !is_resuming_);
  report_iterate();
}

void Runner::advise_groups() const {
  constexpr std::size_t kFewestEdgesPerRank = 50'000;
  const std::size_t ranks = context_.ranks.size();
  if (is_sequential(options_.method) && ranks > 1) {
    options_.advise(fmt::format("the method {} is sequential; --groups {} makes independent tries instead",
                                name_of(options_.method), options_.groups * ranks));
  }
  if (!takes_turns_) return;
  const std::size_t edges = portfolio_->core().edge_count();
  if (const std::size_t useful = std::max<std::size_t>(edges / kFewestEdgesPerRank, 2); ranks > 2 * useful) {
    options_.advise(fmt::format("{} live edges are too few to keep {} ranks busy; try --groups {}", edges, ranks,
                                options_.groups * ranks / useful));
  }
}

void Runner::stop(Stop reason, std::string message) {
  has_stopped_ = true;
  result_.stop = reason;
  result_.message = std::move(message);
}

void Runner::stop_on_fault() {
  if (auto fault = context_.faults.agree(context_.ranks))
    stop(fault->infeasible ? Stop::infeasible : Stop::failed, std::move(fault->message));
}

// The one collective of an iteration. Requests wait until there is a state worth keeping.
Residuals Runner::share(Residuals residuals) {
  const Timed timed(context_.profile, Phase::reduce);
  const Request request = options_.poll && (messages_ || enumeration_) ? options_.poll() : Request::none;
  const Tidings all = combine(context_, {residuals, is_late(), request});
  if (all.has_fault) stop_on_fault();
  out_of_time_ = all.is_late;
  request_ = all.request;
  return all.residuals;
}

bool Runner::must_stop() const {
  return is_late() || (options_.poll && options_.poll() == Request::stop) ||
         (options_.must_stop && options_.must_stop());
}

void Runner::stop_at_limits() {
  if (has_stopped_ || (result_.iterations < max_iterations_ && !out_of_time_ && request_ != Request::stop)) return;
  const std::string state = last_ ? fmt::format("; the residual is {:.3g}, against a tolerance of {:.3g}",
                                                last_->residual, context_.rules.residual_goal)
                                  : "";
  if (result_.iterations >= max_iterations_) {
    stop(Stop::iteration_limit, fmt::format("reached the limit of {} iterations{}", max_iterations_, state));
  } else if (out_of_time_) {
    stop(Stop::time_limit, fmt::format("reached the time limit of {} s{}", options_.time_limit.value_or(0), state));
  } else {
    stop(Stop::interrupted, fmt::format("interrupted after {} iterations{}", result_.iterations, state));
  }
}

void Runner::propagate(LocalGraph& graph) {
  const Timed timed(context_.profile, Phase::propagate);
  Propagation propagation(context_, graph);
  while (share({.unsettled = propagation.deduce()}).unsettled > 0 && !has_stopped_) {
    if (!is_resuming_) stop_at_limits();
    if (has_stopped_) return;
    propagation.spread();
    if (options_.method != Method::backtrack) ++result_.iterations;
  }
}

void Runner::compact(LocalGraph& graph) {
  drop_settled_factors(context_, graph);
  stop_on_fault();
  if (has_stopped_ || context_.problem.has_near_pairs() || context_.ranks.any(graph.has_factors())) return;
  stop(Stop::converged);
  result_.are_all_counted = true;
}

void Runner::begin_search(LocalGraph& graph) {
  const bool is_needed = options_.method == Method::backtrack || options_.solutions_wanted > 1;
  if (!is_needed && options_.method != Method::automatic) return;
  if (const std::optional<std::string> obstacle = search::obstacle_to_core(context_, graph)) {
    if (is_needed) throw invalid("this problem cannot be searched: {}", *obstacle);
    return;
  }
  if (options_.method == Method::backtrack) {
    result_.stage = Stage::search;
    enumeration_.emplace(search::gather_core(context_, graph), options_.solutions_wanted);
    return;
  }
  const auto make_portfolio = [&] {
    portfolio_.emplace(context_, *layout_, options_, search::gather_core(context_, graph),
                       [this] { return must_stop(); });
  };
  make_portfolio();
  takes_turns_ = options_.method == Method::automatic;
  if (!takes_turns_) return;
  if (!is_resuming_) accept(portfolio_->try_backtracking());
  if (has_stopped_) return;
  if (!deepen_certainty(graph) || has_stopped_) return;
  result_.stage = Stage::probing;
  compact(graph);
  if (!has_stopped_) make_portfolio();
}

// Returns whether it found anything.
bool Runner::deepen_certainty(LocalGraph& graph) {
  const Timed timed(context_.profile, Phase::probe);
  const search::Core& core = portfolio_->core();
  const auto values = search::probe(core, context_.ranks, [&] {
    share({});
    return out_of_time_ && !is_resuming_;
  });
  if (!values) {
    stop(Stop::infeasible, "no solution, as probing has proved");
    return false;
  }
  const bool found_more = *values != core.given;
  for (Index node = 0; node < graph.size() && found_more; ++node) {
    const auto found = std::ranges::lower_bound(core.nodes, graph.nodes[node]);
    if (found == core.nodes.end() || *found != graph.nodes[node] ||
        (*values)[found - core.nodes.begin()] == search::kOpen)
      continue;
    graph.beliefs[node] = (*values)[found - core.nodes.begin()];
    graph.weight_sums[node] = kCertain;
  }
  if (found_more) best_.emplace(owned_beliefs(context_, *layout_, graph));
  if (out_of_time_ && !is_resuming_) stop_at_limits();
  return found_more;
}

void Runner::advance(std::uint64_t iterations) {
  while (!has_stopped_) {
    if (has_converged()) return stop(Stop::converged);
    if (!out_of_time_ && request_ != Request::stop) {
      if (takes_turns_ && portfolio_->is_due(result_.iterations)) take_turn();
      if (swaps_ && search::Swaps::is_due(result_.iterations) && last_swaps_ != result_.iterations) try_swaps();
    }
    stop_at_limits();
    if (has_stopped_ || result_.iterations >= iterations) return;
    if (std::exchange(request_, Request::none) == Request::snapshot) {
      with_snapshot([&](Snapshot snapshot) { options_.on_snapshot(std::move(snapshot), std::nullopt); });
    }
    enumeration_ ? enumerate(std::min(iterations, max_iterations_)) : iterate();
    if (has_stopped_) return;
    const Residuals now = last_.value_or(Residuals{});
    if (options_.on_progress) options_.on_progress({result_.iterations, clock_.seconds(), now.residual, now.unsettled});
    if (options_.should_stop && options_.should_stop()) request_ = Request::stop;
  }
}

bool Runner::has_converged() const {
  return last_ && last_->residual <= std::max(context_.rules.residual_goal, pace_ ? pace_->sufficient_residual() : 0);
}

double Runner::current_score() { return last_ && !best_is_final_ ? messages_->sweep().score(*last_) : kCertain; }

void Runner::report_iterate() {
  if (!options_.on_iterate) return;
  best_->flush();
  std::vector<double> point = best_->gather();
  messages_->sweep().visit_iterate([&](Id node, double value, double /*weight_sums*/) { point[node] = value; });
  options_.on_iterate(point);
}

void Runner::iterate() {
  if (restarts_ && last_ && result_.iterations % options_.restart_every.value_or(1) == 0)
    messages_.emplace(context_, *layout_, restarts_->graph_for(result_.iterations), nullptr);
  Iteration& sweep = messages_->sweep();
  if (last_ && last_->drift > 1) sweep.refresh();
  Step step = takes_turns_ ? portfolio_->step() : pace_ ? pace_->step() : Step{.size = context_.rules.step};
  step.tie_key = tie_key(options_.seed, result_.iterations++);
  last_ = share(sweep.iterate(step));
  if (has_stopped_) return;
  history_.record(result_.iterations, last_->residual, last_->unsettled);
  report_iterate();
  if (pace_) pace_->observe(*last_);
  if (takes_turns_) portfolio_->observe(sweep, result_.iterations);
  if (result_.iterations % kIterationsBetweenBests == 0 && current_score() < best_score_) {
    best_score_ = current_score();
    messages_->note_beliefs(*best_);
  }
}

// A partial cover from repair is a better answer than any beliefs.
void Runner::take_turn() {
  const search::Finding finding = portfolio_->take_turn(messages_->sweep());
  if (finding.outcome != Outcome::undecided) return accept(finding);
  if (finding.uncovered < (best_is_final_ ? best_score_ : kCertain)) {
    best_is_final_ = true;
    best_score_ = finding.uncovered;
    search::write_values(portfolio_->core(), finding.values, *best_);
  }
  share({});
  if (finding.was_cut_short && !out_of_time_) request_ = Request::stop;
}

void Runner::try_swaps() {
  NodeValues beliefs = *best_;
  messages_->note_beliefs(beliefs);
  beliefs.flush();
  bool was_cut_short = false;
  if (swaps_->take_turn(beliefs, result_.iterations, [&] { return was_cut_short = must_stop(); })) {
    best_ = std::move(beliefs);
    best_is_final_ = true;
    best_score_ = 0;
    result_.stage = Stage::repair;
    return stop(Stop::converged);
  }
  share({});
  if (!context_.ranks.any(was_cut_short)) {
    last_swaps_ = result_.iterations;
  } else if (!out_of_time_) {
    request_ = Request::stop;
  }
}

void Runner::accept(const search::Finding& finding) {
  if (finding.outcome == Outcome::undecided) return;
  result_.stage = finding.stage;
  if (finding.outcome == Outcome::exhausted) {
    return stop(Stop::infeasible, fmt::format("no solution, as {} has proved",
                                              finding.stage == Stage::sat ? "the SAT stage" : "a complete search"));
  }
  best_is_final_ = true;
  best_score_ = 0;
  search::write_values(portfolio_->core(), finding.values, *best_);
  stop(Stop::converged);
}

void Runner::enumerate(std::uint64_t iterations) {
  const Timed timed(context_.profile, Phase::search);
  enumeration_->advance(std::min(iterations, enumeration_->search().decisions() + kDecisionsBetweenLooks));
  result_.iterations = enumeration_->search().decisions();
  share({});
  if (!enumeration_->is_done()) return;
  enumeration_->count() > 0 ? stop(Stop::converged)
                            : stop(Stop::infeasible, "no solution, as a complete search has proved");
}

}  // namespace triweight
