#pragma once

#include <deque>
#include <optional>

#include "engine/iteration/iteration.hpp"
#include "engine/stage/stage.hpp"

namespace triweight {

// One iteration's collective, while it is under way. MPI writes to it, so it must not move.
struct Reduction {
  Summary summary;
  FaultLog faults;  // as they were after that iteration
  MPI_Request request = MPI_REQUEST_NULL;
};

// Whatever stops a solve from outside: the iteration limit, the time limit, signals and faults. Each rank sees its own
// clock and signals, so the ranks act only on what they have agreed in `combine`.
class Limits {
 public:
  Limits(Context& context, Stopwatch clock);

  double seconds() const { return clock_.seconds(); }

  // The one collective of an iteration. It returns the residuals of all ranks, and with them the ranks agree on the
  // time, on requests and on faults.
  Residuals combine(const Residuals& own = {});

  // The same in two halves, for a rank that may go on to its next iteration meanwhile. Reductions must be ended in
  // order, and each at the same point on all ranks. A rank may wait for one earlier, which changes nothing.
  void begin_combine(const Residuals& own, bool goes_on, std::deque<Reduction>& pending);
  bool has_any_gone_on(Reduction& reduction) const;  // waits for it
  Residuals end_combine(Reduction& reduction);

  // Signals and checkpoints wait until this is called, as a solve has no state worth saving before its first iteration.
  void heed_requests() { heeds_requests_ = true; }
  void request_stop() { request_ = Request::stop; }  // on all ranks

  // The rest tell what the ranks have agreed.
  const std::optional<Ending>& fault() const { return fault_; }
  bool is_out_of_time() const { return is_out_of_time_; }
  bool is_interrupted() const { return request_ == Request::stop; }
  bool calls_for_action() const { return fault_ || is_out_of_time_ || request_ != Request::none; }
  bool take_checkpoint_request();
  std::optional<Ending> check(const Progress& progress) const;

  // For a long stage: whether the time limit or a signal has come on this rank. The next `combine` tells the others.
  bool must_stop();

  // Whether a signal has cut a stage short on any rank. Collective.
  bool was_cut_short() const { return context_.ranks.any(has_cut_stage_short_); }

  // Makes the rest of the time limit available to the stages' `finish`, and forgets earlier signals.
  void begin_finishing();

 private:
  Summary summarise(const Residuals& own, bool goes_on);
  Residuals adopt(const Summary& agreed, const FaultLog& own_faults);
  bool is_late() const;

  Stopwatch clock_;
  Context& context_;
  double reserved_seconds_;
  bool heeds_requests_ = false;
  bool has_cut_stage_short_ = false;  // for a signal

  std::optional<Ending> fault_;
  bool is_out_of_time_ = false;
  Request request_ = Request::none;
};

}  // namespace triweight
