#include "engine/solver/limits.hpp"

#include <algorithm>
#include <utility>

namespace triweight {

Limits::Limits(Context& context, Stopwatch clock)
    : clock_(clock),
      context_(context),
      reserved_seconds_(context.options.objective ? context.options.objective->seconds_to_finish : 0) {}

Summary Limits::summarise(const Residuals& own, bool goes_on) {
  const Request request = has_cut_stage_short_                       ? Request::stop
                          : heeds_requests_ && context_.options.poll ? context_.options.poll()
                                                                     : Request::none;
  const double work = context_.profile == nullptr ? 0 : static_cast<double>(context_.profile->end_iteration());
  return {.largest = {own.residual, own.drift, own.expected_drift, is_late() ? 1.0 : 0.0, static_cast<double>(request),
                      context_.faults.any() ? 1.0 : 0.0, work},
          .totals = {own.unsettled, own.entropy, goes_on ? 1U : 0U}};
}

Residuals Limits::adopt(const Summary& agreed, const FaultLog& own_faults) {
  const auto [residual, drift, expected_drift, lateness, strongest_request, faults, most_work] = agreed.largest;
  const auto [unsettled, entropy, gone_on] = agreed.totals;
  if (context_.profile != nullptr) {
    context_.profile->count_awaited_updates(static_cast<std::uint64_t>(most_work));
    if (gone_on > 0 && std::cmp_less(gone_on, context_.ranks.size())) context_.profile->count_synchronisation();
  }
  is_out_of_time_ = lateness > 0;
  request_ = static_cast<Request>(static_cast<int>(strongest_request));
  if (std::optional<Fault> fault = faults > 0 ? own_faults.agree(context_.ranks) : std::nullopt)
    fault_ = {fault->infeasible ? Stop::infeasible : Stop::failed, std::move(fault->message)};
  return {.residual = residual,
          .drift = drift,
          .expected_drift = expected_drift,
          .unsettled = unsettled,
          .entropy = entropy};
}

Residuals Limits::combine(const Residuals& own) {
  const Timed timed(context_.profile, Phase::reduce);
  Residuals all = adopt(context_.ranks.combine(summarise(own, /*goes_on=*/false)), context_.faults);
  all.iterations = own.iterations;
  return all;
}

void Limits::begin_combine(const Residuals& own, bool goes_on, std::deque<Reduction>& pending) {
  const Timed timed(context_.profile, Phase::reduce);
  Reduction& reduction = pending.emplace_back(Reduction{summarise(own, goes_on), context_.faults});
  reduction.request = context_.ranks.start_combine(reduction.summary);
}

bool Limits::has_any_gone_on(Reduction& reduction) const {
  const Timed timed(context_.profile, Phase::reduce);
  context_.ranks.complete(reduction.request);
  return reduction.summary.totals.back() > 0;
}

// Nobody has acted on an earlier request yet, so it stands. Only the first fault counts.
Residuals Limits::end_combine(Reduction& reduction) {
  const Timed timed(context_.profile, Phase::reduce);
  context_.ranks.complete(reduction.request);
  if (fault_) return {.iterations = 0};
  const Request earlier = request_;
  const Residuals all = adopt(reduction.summary, reduction.faults);
  request_ = std::max(request_, earlier);
  return all;
}

bool Limits::take_checkpoint_request() {
  if (request_ != Request::snapshot) return false;
  request_ = Request::none;
  return true;
}

std::optional<Ending> Limits::check(const Progress& progress) const {
  const std::uint64_t most = context_.options.iteration_limit();
  if (progress.iteration < most && !is_out_of_time_ && !is_interrupted()) return std::nullopt;
  if (progress.iteration >= most)
    return Ending{Stop::iteration_limit, fmt::format("reached the limit of {} iterations", most)};
  if (is_out_of_time_)
    return Ending{Stop::time_limit,
                  fmt::format("reached the time limit of {} s", context_.options.time_limit.value_or(0))};
  return Ending{Stop::interrupted, fmt::format("interrupted after {} iterations", progress.iteration)};
}

bool Limits::is_late() const {
  return context_.options.time_limit && clock_.seconds() + reserved_seconds_ >= *context_.options.time_limit;
}

bool Limits::must_stop() {
  const RunOptions& options = context_.options;
  if (is_late()) return true;
  has_cut_stage_short_ = has_cut_stage_short_ || (options.poll && options.poll() == Request::stop) ||
                         (options.must_stop && options.must_stop());
  return has_cut_stage_short_;
}

void Limits::begin_finishing() {
  reserved_seconds_ = 0;
  has_cut_stage_short_ = false;
}

}  // namespace triweight
