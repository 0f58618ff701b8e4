#include "partition/base/load_balancer.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

namespace triweight {

std::vector<Range> LoadBalancer::divide(Range items, std::size_t parts) {
  if (speeds_.size() != parts) speeds_.assign(parts, 1);
  const double items_per_speed = static_cast<double>(items.size()) / std::reduce(speeds_.begin(), speeds_.end());
  std::vector<Range> division(parts);
  double so_far = 0;
  for (std::size_t part = 0; part < parts; ++part) {
    so_far += speeds_[part];
    division[part] = {part == 0 ? items.begin : division[part - 1].end,
                      items.begin + static_cast<std::size_t>(std::llround(so_far * items_per_speed))};
  }
  return division;
}

void LoadBalancer::note(const std::vector<Range>& division, const std::vector<double>& seconds) {
  constexpr double kWeightOfNews = 0.3;
  constexpr double kMostRatio = 4;  // of a speed to the mean; a thread that was interrupted says little about its core
  const double mean =
      static_cast<double>(division.back().end - division.front().begin) / std::reduce(seconds.begin(), seconds.end());
  if (!std::isnormal(mean)) return;
  for (std::size_t part = 0; part < division.size(); ++part) {
    const auto items = static_cast<double>(division[part].size());
    const double speed = items > 0 ? items / seconds[part] / mean : 1;
    speeds_[part] = std::lerp(speeds_[part], std::clamp(speed, 1 / kMostRatio, kMostRatio), kWeightOfNews);
  }
}

void LoadBalancer::run_timed(Range items, std::size_t parts, const std::function<void(std::size_t, Range)>& body) {
  using Clock = std::chrono::steady_clock;
  const std::vector<Range> division = divide(items, parts);
  std::vector<double> seconds(parts);
  run_parts(parts, [&](std::size_t part) {
    const Clock::time_point began = Clock::now();
    body(part, division[part]);
    seconds[part] = std::chrono::duration<double>(Clock::now() - began).count();
  });
  note(division, seconds);
}

}  // namespace triweight
