#pragma once

#include "engine/iteration/iteration.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// What the ranks tell each other after an iteration, in its one collective.
struct Tidings {
  Residuals residuals;
  bool is_late = false;
  Request request = Request::none;
  bool has_fault = false;
};

inline Tidings combine(const Context& context, const Tidings& own) {
  const double work = context.profile == nullptr ? 0 : static_cast<double>(context.profile->end_iteration());
  const auto [largest, unsettled] =
      context.ranks.combine({{own.residuals.residual, own.residuals.drift, own.is_late ? 1.0 : 0.0,
                              static_cast<double>(own.request), context.faults.any() ? 1.0 : 0.0, work},
                             own.residuals.unsettled});
  const auto [residual, drift, lateness, request, faults, most_work] = largest;
  if (context.profile != nullptr) context.profile->count_awaited_updates(static_cast<std::uint64_t>(most_work));
  return {{residual, drift, unsettled}, lateness > 0, static_cast<Request>(static_cast<int>(request)), faults > 0};
}

}  // namespace triweight
