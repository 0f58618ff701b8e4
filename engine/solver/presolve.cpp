#include "engine/solver/presolve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/graph/compaction.hpp"
#include "engine/graph/propagation.hpp"
#include "engine/search/probing.hpp"
#include "engine/stage/finding.hpp"

namespace triweight {
namespace {

// A short search is tried on a small core. The smaller the core, the likelier it is to finish, so its decisions are
// kSearchEffort / (sets^3 + kSearchEffort / kMostDecisions).
constexpr std::size_t kMostEdgesToBacktrack = 8000;
constexpr double kSearchEffort = 2e11;
constexpr double kMostDecisions = 20'000;

// Each step returns an Ending if the solve is over.
class Presolver {
 public:
  Presolver(SolverState& state, Limits& limits, bool is_resuming)
      : state_(state),
        context_(state.context),
        options_(context_.options),
        limits_(limits),
        is_resuming_(is_resuming),
        graph_(build_local_graph(context_, state.layout)) {}

  Presolved run() && {
    std::optional<Ending> ending = context_.rules.three_weights ? propagate() : std::nullopt;
    check_ranges();
    keep_beliefs();
    if (!ending && options_.solutions_wanted > 1) count_free_variables();
    if (!ending) ending = compact();
    if (!ending) gather_core();
    const bool searches = core_ && options_.method == Method::automatic;
    if (!ending && searches && !is_resuming_) ending = try_backtracking();
    if (!ending && searches) ending = probe();
    return {std::move(graph_), std::move(core_), std::move(ending), free_};
  }

 private:
  // An integer that is in no factor keeps its start, so that is rounded.
  void keep_beliefs() {
    std::vector<double> values;
    reserve_to_fill(values, graph_.owned).assign(graph_.beliefs.begin(), graph_.beliefs.begin() + graph_.owned);
    for (Index node = 0; node < graph_.owned; ++node) {
      if (values[node] != 0 && !graph_.is_certain(node))
        values[node] = variables_of(node).nearest_allowed(values[node]);
    }
    state_.best.values = {context_, state_.layout, std::move(values)};
  }

  // An indicator or an integer that is certain must be in its range, but for rounding, which is taken off.
  void check_ranges() {
    for (Index node = 0; node < graph_.size(); ++node) {
      double& value = graph_.beliefs[node];
      if (value == 0 || value == 1 || !graph_.is_certain(node)) continue;
      const double allowed = variables_of(node).nearest_allowed(value);
      if (context_.rules.is_clash(std::abs(value - allowed), std::max(std::abs(value), 1.0))) {
        context_.faults.out_of_range(graph_.nodes[node]);
      } else if (context_.rules.is_program) {
        value = allowed;
      }
    }
  }

  const VariableBlock& variables_of(Index node) const {
    return context_.problem.variables()[context_.problem.block_of(graph_.nodes[node])];
  }

  std::optional<Ending> check_limits() const { return is_resuming_ ? std::nullopt : limits_.check(state_.progress); }

  // A round that finds something counts as an iteration, except for the method backtrack, which counts decisions.
  std::optional<Ending> propagate() {
    const Timed timed(context_.profile, Phase::propagate);
    Propagation propagation(context_, graph_);
    while (limits_.combine({.unsettled = propagation.deduce()}).unsettled > 0 && !limits_.fault()) {
      if (std::optional<Ending> ending = check_limits()) return ending;
      propagation.spread();
      if (options_.method != Method::backtrack) ++state_.progress.iteration;
    }
    return limits_.fault();
  }

  // Search visits only variables that are in a factor. A free variable has endless values, unless it is 0 or 1.
  void count_free_variables() {
    free_ = find_free_variables(context_, graph_);
    if (free_.not_binary == 0) return;
    throw invalid("solutions cannot be counted, as {} of the variables {} in no listed factor, and need not be 0 or 1",
                  free_.not_binary, free_.not_binary == 1 ? "is" : "are");
  }

  std::optional<Ending> compact() {
    drop_settled_factors(context_, graph_);
    limits_.combine();
    if (limits_.fault()) return limits_.fault();
    if (options_.wants_marginals || context_.problem.has_near_pairs() || context_.ranks.any(graph_.has_factors()))
      return std::nullopt;
    state_.solutions.are_all_counted = true;
    return Ending{Stop::converged};
  }

  void gather_core() {
    const bool is_needed = options_.method == Method::backtrack || options_.solutions_wanted > 1;
    if (!is_needed && options_.method != Method::automatic) return;
    const std::optional<std::string> obstacle = search::obstacle_to_core(context_, graph_);
    if (obstacle && is_needed) throw invalid("this problem cannot be searched: {}", *obstacle);
    if (!obstacle) core_ = std::make_shared<const search::Core>(search::gather_core(context_, graph_));
  }

  std::optional<Ending> try_backtracking() {
    if (core_->edge_count() > kMostEdgesToBacktrack) return std::nullopt;
    const Timed timed(context_.profile, Phase::search);
    const Finding finding = search_on_root(context_.ranks, [&] {
      const double sets = core_->set_count();
      const double decisions = kSearchEffort / (sets * sets * sets + kSearchEffort / kMostDecisions);
      search::Backtracking search(*core_);
      return Finding{search.advance(static_cast<std::uint64_t>(decisions)), search.values()};
    });
    return accept(finding, *core_, {.name = "search", .description = "a complete search"}, state_.best);
  }

  std::optional<Ending> probe() {
    const Timed timed(context_.profile, Phase::probe);
    const std::optional<search::Values> values = search::probe(*core_, context_.ranks, [&] {
      limits_.combine();
      return limits_.is_out_of_time() && !is_resuming_;
    });
    if (!values) return Ending{Stop::infeasible, "no solution, as probing has proved"};
    const bool has_found_more = *values != core_->given;
    if (has_found_more) make_certain(*values);
    std::optional<Ending> ending = limits_.is_out_of_time() ? check_limits() : std::nullopt;
    if (ending || !has_found_more) return ending;
    ending = compact();
    core_.reset();
    if (!ending) core_ = std::make_shared<const search::Core>(search::gather_core(context_, graph_));
    return ending;
  }

  void make_certain(const search::Values& values) {
    const std::vector<Id>& nodes = core_->nodes;
    for (Index node = 0; node < graph_.size(); ++node) {
      const auto found = std::ranges::lower_bound(nodes, graph_.nodes[node]);
      if (found == nodes.end() || *found != graph_.nodes[node] || values[found - nodes.begin()] == search::kOpen)
        continue;
      graph_.beliefs[node] = values[found - nodes.begin()];
      graph_.weight_sums[node] = kCertain;
    }
    keep_beliefs();
    state_.best.found_by = "probing";
  }

  SolverState& state_;
  Context& context_;
  const RunOptions& options_;
  Limits& limits_;
  bool is_resuming_;
  LocalGraph graph_;
  std::shared_ptr<const search::Core> core_;
  FreeVariables free_;
};

}  // namespace

Presolved presolve(SolverState& state, Limits& limits, bool is_resuming) {
  return Presolver(state, limits, is_resuming).run();
}

}  // namespace triweight
