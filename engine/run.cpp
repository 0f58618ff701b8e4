#include "engine/run.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/context.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/graph/propagation.hpp"
#include "engine/history.hpp"
#include "engine/message_passing.hpp"
#include "engine/node_values.hpp"
#include "engine/random.hpp"

namespace triweight {
namespace {

constexpr std::uint64_t kIterationsBetweenBests = 50;  // keeping a state costs about as much as an iteration

// One solve: certainty first, then messages on what is left. A resumed one finds the certainties again, which is
// cheaper than storing the compacted graph.
class Run {
 public:
  Run(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks, std::optional<Snapshot> saved)
      : options_(options),
        context_(problem, options, ranks),
        shared_layout_(std::make_shared<const Layout>(problem, ranks)),
        layout_(*shared_layout_),
        max_iterations_(
            options.max_iterations.value_or(options.time_limit ? UINT64_MAX : RunOptions::kDefaultMaxIterations)),
        saved_(std::move(saved)) {
    if (saved_ && saved_->value<std::string>("state/stage") == "propagation") saved_.reset();
  }

  RunResult finish() && {
    LocalGraph graph = build_local_graph(context_, layout_);
    if (context_.rules.three_weights) propagate(graph);
    best_.emplace(context_, layout_, std::vector(graph.beliefs.begin(), graph.beliefs.begin() + graph.owned));
    std::uint64_t digest = digest_certain(graph);
    if (!stopped_) compact(graph);
    if (!stopped_) pass_messages(std::move(graph));
    if (result_.stop != Stop::infeasible && result_.stop != Stop::failed) take_snapshot(result_.stop);
    if (messages_) {
      digest += messages_->digest();
      if (result_.stop == Stop::converged || score() <= best_score_) messages_->read_beliefs(*best_);
      messages_.reset();
    }
    result_.state_hash = context_.ranks.sum(digest);
    result_.tolerance = context_.rules.tolerance;
    result_.layout = shared_layout_;
    result_.shares = best_->shares();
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
  Reading share(Reading reading, Request request = Request::none) {
    const Timed timed(context_.profile, Phase::reduce);
    const bool late = options_.time_limit && clock_.seconds() >= *options_.time_limit;
    const Summary all = context_.ranks.combine({{reading.residual, reading.drift, context_.faults.any() ? 1.0 : 0.0,
                                                 late ? 1.0 : 0.0, static_cast<double>(request)},
                                                reading.unsettled});
    if (all.largest[2] > 0) stop_on_fault();
    out_of_time_ = all.largest[3] > 0;
    request_ = static_cast<Request>(static_cast<int>(all.largest[4]));
    return {all.largest[0], all.largest[1], all.total};
  }

  void stop_at_limits() {
    if (stopped_ || (result_.iterations < max_iterations_ && !out_of_time_ && request_ != Request::stop)) return;
    const std::string state = last_ ? fmt::format("; the residual is {:.3g}, against a tolerance of {:.3g}",
                                                  last_->residual, context_.rules.tolerance)
                                    : "";
    if (result_.iterations >= max_iterations_) {
      stop(Stop::iteration_limit, fmt::format("reached the limit of {} iterations{}", max_iterations_, state));
    } else if (out_of_time_) {
      stop(Stop::time_limit, fmt::format("reached the time limit of {} s{}", options_.time_limit.value_or(0), state));
    } else {
      stop(Stop::interrupted, fmt::format("interrupted after {} iterations{}", result_.iterations, state));
    }
  }

  void propagate(LocalGraph& graph) {
    const Timed timed(context_.profile, Phase::propagate);
    Propagation propagation(context_, graph);
    while (share({.unsettled = propagation.deduce()}).unsettled > 0 && !stopped_) {
      if (!saved_) stop_at_limits();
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

  double score() { return last_ ? messages_->sweep().score(*last_) : kCertain; }

  void pass_messages(LocalGraph graph) {
    result_.stage = Stage::messages;
    messages_.emplace(context_, layout_, std::move(graph), saved_ ? &*saved_ : nullptr);
    if (saved_) restore(*std::exchange(saved_, std::nullopt));
    while (true) {
      if (!stopped_ && last_ && last_->residual <= context_.rules.tolerance) stop(Stop::converged);
      stop_at_limits();
      if (stopped_) return;
      if (request_ == Request::snapshot) take_snapshot(std::nullopt);
      iterate(messages_->sweep());
    }
  }

  void iterate(Sweep& sweep) {
    if (last_ && last_->drift > 1) sweep.refresh();
    const Reading reading = sweep.iterate({context_.rules.step, tie_key(options_.seed, result_.iterations)});
    ++result_.iterations;
    last_ = share(reading, options_.poll ? options_.poll() : Request::none);
    if (stopped_) return;
    history_.record(result_.iterations, last_->residual, last_->unsettled);
    if (result_.iterations % kIterationsBetweenBests == 0 && score() < best_score_) {
      best_score_ = score();
      messages_->read_beliefs(*best_);
    }
    if (options_.on_progress)
      options_.on_progress({result_.iterations, clock_.seconds(), last_->residual, last_->unsettled});
    if (options_.should_stop && options_.should_stop()) request_ = Request::stop;
  }

  void take_snapshot(std::optional<Stop> stop) {
    if (!options_.on_snapshot || (stop && *stop != Stop::interrupted && !options_.snapshot_at_end)) return;
    const Timed timed(context_.profile, Phase::checkpoint);
    const auto complete = [&](Snapshot snapshot) {
      snapshot.values["state/stage"] = std::string(messages_ ? "messages" : "propagation");
      snapshot.values["state/iterations"] = result_.iterations;
      if (last_) {
        snapshot.values["state/residual"] = last_->residual;
        snapshot.values["state/unsettled"] = last_->unsettled;
      }
      snapshot.values["best/score"] = best_score_;
      best_->save(snapshot, "best/variables", "beliefs");
      history_.save(snapshot);
      options_.on_snapshot(std::move(snapshot), stop);
    };
    messages_ ? messages_->save(*best_, complete) : complete({});
  }

  void restore(const Snapshot& saved) {
    result_.iterations = saved.value<std::uint64_t>("state/iterations");
    if (saved.has("state/residual")) {
      last_ = {.residual = saved.value<double>("state/residual"),
               .unsettled = saved.value<std::uint64_t>("state/unsettled")};
    }
    best_score_ = saved.value<double>("best/score");
    if (saved.value<std::string>("state/stage") != "messages" || !(best_score_ >= 0) ||
        (last_ && !(last_->residual >= 0))) {
      throw saved.damage("state", "is out of range");
    }
    best_->load(saved, "best/variables", "beliefs");
    history_ = History::load(saved, context_.ranks);
  }

  Stopwatch clock_;
  const RunOptions& options_;
  Context context_;
  std::shared_ptr<const Layout> shared_layout_;
  const Layout& layout_;
  std::uint64_t max_iterations_;
  std::optional<Snapshot> saved_;

  std::optional<MessagePassing> messages_;
  std::optional<Reading> last_;
  std::optional<NodeValues> best_;
  double best_score_ = kCertain;
  History history_;
  RunResult result_;
  bool stopped_ = false;
  bool out_of_time_ = false;
  Request request_ = Request::none;
};

}  // namespace

RunResult run_engine(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
                     std::optional<Snapshot> saved) {
  const Timed timed(options.profile, Phase::build);
  return Run(problem, options, ranks, std::move(saved)).finish();
}

}  // namespace triweight
