#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "engine/graph/node_values.hpp"
#include "engine/policy/margin_schedule.hpp"
#include "engine/problem/context.hpp"
#include "engine/search/enumeration.hpp"
#include "engine/search/portfolio.hpp"
#include "engine/search/swaps.hpp"
#include "engine/solver/history.hpp"
#include "engine/solver/message_passing.hpp"
#include "engine/solver/restarts.hpp"
#include "engine/solver/run.hpp"

namespace triweight {

// One group's way through the stages: certainty first, then messages or search on what is left. A resumed one finds
// the certainties again, which is cheaper than storing the compacted graph. All methods are collective.
class Runner {
 public:
  // Gets as far as the first iteration.
  Runner(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
         std::optional<Snapshot> saved);

  // Until it stops, or has made that many iterations.
  void advance(std::uint64_t iterations = UINT64_MAX);

  bool has_stopped() const { return has_stopped_; }
  const RunResult& so_far() const { return result_; }
  double score() { return std::min(best_score_, current_score()); }

  void with_snapshot(const std::function<void(Snapshot)>& use);  // whose tables last for the call
  RunResult finish();

 private:
  void propagate(LocalGraph& graph);
  void compact(LocalGraph& graph);
  void begin_search(LocalGraph& graph);
  bool deepen_certainty(LocalGraph& graph);
  void begin_messages(LocalGraph graph, Snapshot* saved);
  void advise_groups() const;
  void restore(const Snapshot& saved);

  void iterate();
  void report_iterate();
  void take_turn();
  void try_swaps();
  bool must_stop() const;
  void enumerate(std::uint64_t iterations);
  void accept(const search::Finding& finding);
  void count_solutions();

  Residuals share(Residuals residuals);
  bool is_late() const { return options_.time_limit && clock_.seconds() >= *options_.time_limit; }
  void stop(Stop reason, std::string message = "");
  void stop_on_fault();
  void stop_at_limits();
  double current_score();
  bool has_converged() const;

  Stopwatch clock_;
  const RunOptions& options_;
  Context context_;
  std::shared_ptr<const Layout> layout_;
  std::uint64_t max_iterations_;
  bool is_resuming_;

  std::optional<MessagePassing> messages_;
  std::optional<search::Portfolio> portfolio_;
  std::optional<search::Enumeration> enumeration_;
  std::optional<search::Swaps> swaps_;
  std::optional<Restarts> restarts_;
  std::optional<MarginSchedule> pace_;
  bool takes_turns_ = false;
  std::uint64_t last_swaps_ = 0;  // the iteration of their last whole turn

  std::optional<Residuals> last_;
  std::optional<NodeValues> best_;  // flushed only when it is read
  double best_score_ = kCertain;
  bool best_is_final_ = false;  // or else the last beliefs may still be better
  std::uint64_t certain_digest_ = 0;
  History history_;
  RunResult result_;
  bool has_stopped_ = false;
  bool out_of_time_ = false;
  Request request_ = Request::none;
};

}  // namespace triweight
