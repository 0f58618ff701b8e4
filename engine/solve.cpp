#include "engine/solve.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "engine/answer.hpp"
#include "engine/context.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/graph/propagation.hpp"
#include "engine/sweep/sweep.hpp"

namespace triweight {
namespace {

// One solve: certainty first, then messages on what is left.
class Run {
 public:
  Run(const Problem& problem, const Options& options, const Communicator& ranks)
      : options_(options), context_(problem, options, ranks), layout_(problem, ranks), answer_(context_, layout_) {
    max_iterations_ = options.max_iterations.value_or(options.time_limit ? UINT64_MAX : Options::kDefaultMaxIterations);
  }

  Result finish() && {
    LocalGraph graph = build_local_graph(context_, layout_);
    if (context_.rules.three_weights) propagate(graph);
    answer_.take_beliefs(graph);
    if (!stopped_) compact(graph);
    if (!stopped_) pass_messages(*make_sweep(context_, layout_, std::move(graph)));
    std::move(answer_).deliver(result_);
    return std::move(result_);
  }

 private:
  void stop(Stop reason, std::string message = "") {
    stopped_ = true;
    result_.stop = reason;
    result_.message = std::move(message);
  }

  void stop_on_fault() {
    if (auto fault = context_.faults.agree(context_.ranks)) {
      stop(fault->infeasible ? Stop::infeasible : Stop::failed, std::move(fault->message));
    }
  }

  // The one collective of an iteration.
  Reading share(Reading reading) {
    const Timed timed(context_.profile, Phase::reduce);
    const bool late = options_.time_limit && clock_.seconds() >= *options_.time_limit;
    const Summary all = context_.ranks.combine(
        {{reading.residual, reading.drift, context_.faults.any() ? 1.0 : 0.0, late ? 1.0 : 0.0}, reading.unsettled});
    if (all.largest[2] > 0) stop_on_fault();
    out_of_time_ = all.largest[3] > 0;
    return {all.largest[0], all.largest[1], all.total};
  }

  void stop_at_limits(const std::optional<Reading>& last) {
    if (stopped_ || (result_.iterations < max_iterations_ && !out_of_time_)) return;
    const std::string state = last ? fmt::format("; the residual is {:.3g}, against a tolerance of {:.3g}",
                                                 last->residual, options_.tolerance)
                                   : "";
    if (result_.iterations >= max_iterations_) {
      stop(Stop::iteration_limit, fmt::format("reached the limit of {} iterations{}", max_iterations_, state));
    } else {
      stop(Stop::time_limit, fmt::format("reached the time limit of {} s{}", *options_.time_limit, state));
    }
  }

  void propagate(LocalGraph& graph) {
    const Timed timed(context_.profile, Phase::propagate);
    Propagation propagation(context_, graph);
    while (share({.unsettled = propagation.deduce()}).unsettled > 0 && !stopped_) {
      stop_at_limits(std::nullopt);
      if (stopped_) return;
      propagation.spread();
      ++result_.iterations;
    }
  }

  void compact(LocalGraph& graph) {
    drop_settled_factors(context_, graph);
    stop_on_fault();
    const bool pairs_remain = std::ranges::any_of(context_.problem.factors(), [](const FactorBlock& block) {
      return block.scope.kind == Scope::Kind::near_pairs;
    });
    if (!stopped_ && !pairs_remain && !context_.ranks.any(graph.has_factors())) stop(Stop::converged);
  }

  void pass_messages(Sweep& sweep) {
    result_.stage = Stage::messages;
    std::optional<Reading> last;
    for (stop_at_limits(last); !stopped_; stop_at_limits(last)) {
      if (last && last->drift > 1) sweep.refresh();
      last = share(sweep.iterate({context_.rules.step, tie_key(options_.seed, result_.iterations)}));
      ++result_.iterations;
      if (options_.on_progress) {
        options_.on_progress({result_.iterations, clock_.seconds(), last->residual, last->unsettled});
      }
      if (!stopped_ && last->residual <= options_.tolerance) stop(Stop::converged);
    }
    sweep.visit(answer_);
  }

  Stopwatch clock_;
  const Options& options_;
  Context context_;
  Layout layout_;
  Answer answer_;
  Result result_;
  std::uint64_t max_iterations_ = 0;
  bool stopped_ = false;
  bool out_of_time_ = false;
};

}  // namespace

Result solve(const Problem& problem, const Options& options, const Communicator& ranks) {
  const Timed timed(options.profile, Phase::build);
  return Run(problem, options, ranks).finish();
}

}  // namespace triweight
