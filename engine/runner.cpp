#include "engine/runner.hpp"

#include <algorithm>
#include <utility>

#include "engine/graph/compaction.hpp"
#include "engine/graph/propagation.hpp"
#include "engine/random.hpp"
#include "engine/search/probing.hpp"

namespace triweight {
namespace {

using search::Outcome;

constexpr std::uint64_t kIterationsBetweenBests = 50;  // keeping a state costs about as much as an iteration
constexpr std::uint64_t kDecisionsBetweenLooks = 256;

NodeValues owned_beliefs(const Context& context, const Layout& layout, const LocalGraph& graph) {
  return {context, layout, std::vector(graph.beliefs.begin(), graph.beliefs.begin() + graph.owned)};
}

// One that is in no factor has endless values, and search would not see it.
void require_no_free_variable(const Context& context, LocalGraph graph) {
  const Index owned = graph.owned;
  drop_unused_nodes(context, graph);
  if (const Id count = context.ranks.sum(owned - graph.owned); count > 0) {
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
  if (!enumeration_) {
    result_.stage = Stage::messages;
    // A checkpoint of format 1 has no pace, and goes on without one.
    const bool is_paced =
        may_be_paced(problem, options) && !ranks.any(graph.has_factors()) && (!is_resuming_ || Pace::is_in(*saved));
    messages_.emplace(context_, *layout_, std::move(graph), is_resuming_ ? &*saved : nullptr);
    if (const double reach = messages_->sweep().typical_reach(); is_paced && reach > 0)
      pace_.emplace(problem, reach, options.variant);
    if (takes_turns_) portfolio_->begin(messages_->sweep(), !is_resuming_);
  }
  if (is_resuming_) restore(*saved);
  if (takes_turns_) advise_groups();
}

void Runner::advise_groups() const {
  constexpr std::size_t kFewestEdgesPerRank = 25'000;
  const auto useful = static_cast<int>(std::max<std::size_t>(portfolio_->core().edge_count() / kFewestEdgesPerRank, 2));
  if (!options_.advise || !context_.ranks.is_root() || options_.variant > 0 || context_.ranks.size() <= 2 * useful)
    return;
  options_.advise(fmt::format("{} live edges are too few to keep {} ranks busy; try --groups {}",
                              portfolio_->core().edge_count(), context_.ranks.size(),
                              options_.groups * context_.ranks.size() / useful));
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
Reading Runner::share(Reading reading) {
  const Timed timed(context_.profile, Phase::reduce);
  const Request request = options_.poll && (messages_ || enumeration_) ? options_.poll() : Request::none;
  const Summary all = context_.ranks.combine({{reading.residual, reading.drift, context_.faults.any() ? 1.0 : 0.0,
                                               is_late() ? 1.0 : 0.0, static_cast<double>(request)},
                                              reading.unsettled});
  if (all.largest[2] > 0) stop_on_fault();
  out_of_time_ = all.largest[3] > 0;
  request_ = static_cast<Request>(static_cast<int>(all.largest[4]));
  return {all.largest[0], all.largest[1], all.total};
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
  const bool pairs_remain = std::ranges::any_of(
      context_.problem.factors(), [](const FactorBlock& block) { return block.scope.kind == Scope::Kind::near_pairs; });
  if (has_stopped_ || pairs_remain || context_.ranks.any(graph.has_factors())) return;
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
    portfolio_.emplace(context_, *layout_, options_, search::gather_core(context_, graph), [this] {
      return is_late() || (options_.poll && options_.poll() == Request::stop) ||
             (options_.must_stop && options_.must_stop());
    });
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
    graph.votes[node] = kCertain;
  }
  if (found_more) best_.emplace(owned_beliefs(context_, *layout_, graph));
  if (out_of_time_ && !is_resuming_) stop_at_limits();
  return found_more;
}

void Runner::advance(std::uint64_t iterations) {
  while (!has_stopped_) {
    if (has_converged()) return stop(Stop::converged);
    if (takes_turns_ && portfolio_->is_due(result_.iterations) && !out_of_time_ && request_ != Request::stop)
      take_turn();
    stop_at_limits();
    if (has_stopped_ || result_.iterations >= iterations) return;
    if (std::exchange(request_, Request::none) == Request::snapshot) {
      with_snapshot([&](Snapshot snapshot) { options_.on_snapshot(std::move(snapshot), std::nullopt); });
    }
    enumeration_ ? enumerate(std::min(iterations, max_iterations_)) : iterate();
    if (has_stopped_) return;
    const Reading now = last_.value_or(Reading{});
    if (options_.on_progress) options_.on_progress({result_.iterations, clock_.seconds(), now.residual, now.unsettled});
    if (options_.should_stop && options_.should_stop()) request_ = Request::stop;
  }
}

bool Runner::has_converged() const {
  return last_ && last_->residual <= std::max(context_.rules.residual_goal, pace_ ? pace_->sufficient_residual() : 0);
}

double Runner::current_score() { return last_ && !best_is_final_ ? messages_->sweep().score(*last_) : kCertain; }

void Runner::iterate() {
  Sweep& sweep = messages_->sweep();
  if (last_ && last_->drift > 1) sweep.refresh();
  Step step = takes_turns_ ? portfolio_->step() : pace_ ? pace_->step() : Step{.size = context_.rules.step};
  step.tie_key = tie_key(options_.seed, result_.iterations++);
  last_ = share(sweep.iterate(step));
  if (has_stopped_) return;
  history_.record(result_.iterations, last_->residual, last_->unsettled);
  if (pace_) pace_->observe(*last_);
  if (takes_turns_) portfolio_->observe(sweep, result_.iterations);
  if (result_.iterations % kIterationsBetweenBests == 0 && current_score() < best_score_) {
    best_score_ = current_score();
    messages_->read_beliefs(*best_);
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
  enumeration_->advance(std::min(iterations, result_.iterations + kDecisionsBetweenLooks));
  result_.iterations = enumeration_->search().decisions();
  share({});
  if (!enumeration_->is_done()) return;
  enumeration_->count() > 0 ? stop(Stop::converged)
                            : stop(Stop::infeasible, "no solution, as a complete search has proved");
}

void Runner::count_solutions() {
  const auto write = [&](const search::Core& core, const search::Values& values, NodeValues beliefs) {
    search::write_values(core, context_.ranks.is_root() ? values : search::Values(), beliefs);
    return beliefs;
  };
  if (enumeration_) {
    const std::vector<search::Values>& found = enumeration_->solutions();
    result_.solutions = enumeration_->count();
    result_.are_all_counted = enumeration_->is_exhausted();
    best_ = write(enumeration_->core(), found.empty() ? enumeration_->search().values() : found.front(), *best_);
    if (found.size() > 1) result_.second_shares = write(enumeration_->core(), found.back(), *best_).shares();
    return;
  }
  result_.solutions = result_.stop == Stop::converged ? 1 : 0;
  if (result_.solutions == 0 || result_.are_all_counted || options_.solutions_wanted == 1) return;
  const search::Core& core = portfolio_->core();
  std::vector<Index> on;
  for (Index variable = 0; variable < core.nodes.size(); ++variable) {
    const Index position = layout_->position(core.nodes[variable]);
    if (position != kAbsent && (*best_)[position] > 0.5) on.push_back(variable);
  }
  search::Values first(core.nodes.size(), search::kOff);
  for (const Index variable : context_.ranks.gather(std::move(on))) first[variable] = search::kOn;
  const search::Finding another = portfolio_->find_another(first, max_iterations_);
  if (another.was_cut_short && !context_.ranks.any(is_late()))
    stop(Stop::interrupted, "interrupted while looking for a second solution");
  result_.are_all_counted = another.outcome == Outcome::exhausted;
  if (another.outcome != Outcome::found) return;
  result_.solutions = 2;
  result_.second_shares = write(core, another.values, *best_).shares();
}

RunResult Runner::finish() {
  std::uint64_t digest = certain_digest_;
  if (messages_) {
    digest += messages_->digest();
    if ((result_.stop == Stop::converged && has_converged()) || (!best_is_final_ && current_score() <= best_score_))
      messages_->read_beliefs(*best_);
    messages_.reset();
  }
  for (const Id entry : enumeration_&& context_.ranks.is_root() ? enumeration_->search().save() : std::vector<Id>()) {
    digest += mix(entry + 1);
  }
  count_solutions();
  result_.state_hash = context_.ranks.sum(digest);
  result_.allowed_violation = context_.rules.allowed_violation();
  result_.layout = layout_;
  result_.shares = best_->shares();
  return std::move(result_);
}

void Runner::with_snapshot(const std::function<void(Snapshot)>& use) {
  const Timed timed(context_.profile, Phase::checkpoint);
  const auto complete = [&](Snapshot snapshot) {
    snapshot.values["state/stage"] = std::string(messages_ ? "messages" : enumeration_ ? "search" : "propagation");
    snapshot.values["state/iterations"] = result_.iterations;
    if (last_) {
      snapshot.values["state/residual"] = last_->residual;
      snapshot.values["state/unsettled"] = last_->unsettled;
    }
    if (messages_ && best_is_final_ && best_score_ == 0) snapshot.values["state/solved_by"] = name_of(result_.stage);
    if (messages_ && takes_turns_) portfolio_->save(snapshot);
    if (pace_) pace_->save(snapshot);
    if (enumeration_) enumeration_->save(snapshot);
    snapshot.values["best/score"] = best_score_;
    snapshot.values["best/is_cover"] = std::uint64_t{best_is_final_};
    best_->save(snapshot, "best/variables", "beliefs");
    history_.save(snapshot);
    use(std::move(snapshot));
  };
  messages_ ? messages_->save(*best_, pace_.has_value(), complete) : complete({});
}

void Runner::restore(const Snapshot& saved) {
  result_.iterations = saved.value<std::uint64_t>("state/iterations");
  if (messages_ && saved.has("state/residual")) {
    last_ = {.residual = saved.value<double>("state/residual"),
             .unsettled = saved.value<std::uint64_t>("state/unsettled")};
  }
  best_score_ = saved.value<double>("best/score");
  best_is_final_ = saved.value<std::uint64_t>("best/is_cover") != 0;
  if (saved.value<std::string>("state/stage") != (messages_ ? "messages" : "search") || !(best_score_ >= 0) ||
      (last_ && !(last_->residual >= 0))) {
    throw saved.damage("state", "is out of range");
  }
  if (takes_turns_) portfolio_->restore(saved, result_.iterations);
  if (pace_) pace_->restore(saved);
  if (enumeration_) enumeration_->restore(saved, context_.ranks);
  best_->load(saved, "best/variables", "beliefs");
  history_ = History::load(saved, context_.ranks);
  for (const Stage stage : {Stage::messages, Stage::repair, Stage::sat}) {
    if (saved.optional_value<std::string>("state/solved_by") != name_of(stage)) continue;
    result_.stage = stage;
    stop(Stop::converged);
  }
}

}  // namespace triweight
