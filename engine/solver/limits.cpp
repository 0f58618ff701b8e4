#include "engine/solver/limits.hpp"

#include <utility>

namespace triweight {

Limits::Limits(Context& context, Stopwatch clock)
    : clock_(clock),
      context_(context),
      reserved_seconds_(context.options.objective ? context.options.objective->seconds_to_finish : 0) {}

Residuals Limits::combine(const Residuals& own) {
  const Timed timed(context_.profile, Phase::reduce);
  const Request request = has_cut_stage_short_                       ? Request::stop
                          : heeds_requests_ && context_.options.poll ? context_.options.poll()
                                                                     : Request::none;
  const double work = context_.profile == nullptr ? 0 : static_cast<double>(context_.profile->end_iteration());
  const auto [largest, totals] =
      context_.ranks.combine({.largest = {own.residual, own.drift, is_late() ? 1.0 : 0.0, static_cast<double>(request),
                                          context_.faults.any() ? 1.0 : 0.0, work},
                              .totals = {own.unsettled, own.entropy}});
  const auto [residual, drift, lateness, strongest_request, faults, most_work] = largest;
  if (context_.profile != nullptr) context_.profile->count_awaited_updates(static_cast<std::uint64_t>(most_work));
  is_out_of_time_ = lateness > 0;
  request_ = static_cast<Request>(static_cast<int>(strongest_request));
  if (std::optional<Fault> fault = faults > 0 ? context_.faults.agree(context_.ranks) : std::nullopt)
    fault_ = {fault->infeasible ? Stop::infeasible : Stop::failed, std::move(fault->message)};
  return {
      .residual = residual, .drift = drift, .unsettled = totals[0], .iterations = own.iterations, .entropy = totals[1]};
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
