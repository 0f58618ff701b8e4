#include "engine/search/schedule.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace triweight::search {
namespace {

// Stretches of message passing double in length between these.
constexpr std::uint64_t kFirstStretch = 100;
constexpr std::uint64_t kLongestStretch = 800;

// By group: the step, the least softening, and the leak.
constexpr std::array<Step, 4> kVariants{
    {{1.55, 0.11, 0.006}, {1.55, 0.18, 0.005}, {1.4, 0.14, 0.01}, {1.65, 0.1, 0.004}}};
constexpr double kMostSoftening = 0.2;

// In uncovered sets. Close to a solution, harder factors keep the last defects moving. A run that stays far from one
// has frozen, and seldom thaws.
constexpr double kClose = 32;
constexpr double kFar = 80;
constexpr std::uint64_t kFirstPatience = 8000;

}  // namespace

Schedule::Schedule(const RunOptions& options)
    : step_(kVariants.at(options.variant % kVariants.size())),
      least_softening_(step_.softening),
      next_turn_(kFirstStretch),
      patience_(kFirstPatience) {
  step_.size = options.step.value_or(step_.size);
}

bool Schedule::advance(double after_rounding, double after_repair) {
  const std::uint64_t now = next_turn_;
  next_turn_ += std::min(2 * stretch(), kLongestStretch);
  last_turn_ = now;
  step_.softening = std::clamp(after_rounding <= kClose ? step_.softening * 1.05 : step_.softening / 1.05,
                               least_softening_, kMostSoftening);
  if (after_repair <= kFar) last_hope_ = now;
  if (now - last_hope_ < patience_) return false;
  last_hope_ = now;
  patience_ += patience_ / 16;
  return true;
}

void Schedule::save(Snapshot& snapshot) const {
  snapshot.values["state/schedule/softening"] = step_.softening;
  snapshot.values["state/schedule/last_turn"] = last_turn_;
  snapshot.values["state/schedule/next_turn"] = next_turn_;
  snapshot.values["state/schedule/last_hope"] = last_hope_;
  snapshot.values["state/schedule/patience"] = patience_;
}

void Schedule::restore(const Snapshot& snapshot, std::uint64_t iteration) {
  step_.softening = snapshot.value<double>("state/schedule/softening");
  last_turn_ = snapshot.value<std::uint64_t>("state/schedule/last_turn");
  next_turn_ = snapshot.value<std::uint64_t>("state/schedule/next_turn");
  last_hope_ = snapshot.value<std::uint64_t>("state/schedule/last_hope");
  patience_ = snapshot.value<std::uint64_t>("state/schedule/patience");
  if (last_turn_ > iteration || next_turn_ <= last_turn_ || stretch() > kLongestStretch ||
      !(step_.softening > 0 && step_.softening <= 1)) {
    throw snapshot.damage("state/schedule", "is out of range");
  }
}

}  // namespace triweight::search
