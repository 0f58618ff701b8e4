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
constexpr std::array<Step, 4> kCold{{{1.55, 0.11, 0.006}, {1.55, 0.18, 0.005}, {1.4, 0.14, 0.01}, {1.65, 0.1, 0.002}}};
constexpr std::array<Step, 3> kHot{{{1.55, 0.3, 0.003}, {1.55, 0.45, 0.006}, {1.55, 0.25, 0.002}}};

// In turn, as each setting has its own traps.
constexpr std::array<Step, 4> kForClauses{{{0.5, 0.1}, {0.25, 0.05}, {0.3, 0.2}, {0.7, 0.07}}};

constexpr double kMostColdSoftening = 0.2;
constexpr double kFewDefects = 32;  // in uncovered sets, as are the two below
constexpr double kLeastFar = 40;
constexpr double kFarPerSet = 0.012;

constexpr std::uint64_t kColdPatience = 1500;
constexpr std::uint64_t kHotIterations = 10'000;

}  // namespace

// Small sets bear harder factors.
Schedule::Schedule(const RunOptions& options, std::size_t set_count, std::size_t edge_count)
    : options_(options),
      sets_(set_count),
      least_softening_(std::clamp(1.3 * static_cast<double>(set_count) / static_cast<double>(edge_count + 1),
                                  kCold.at(options.variant % kCold.size()).softening, kMostColdSoftening)),
      next_turn_(kFirstStretch),
      softening_(least_softening_) {}

Step Schedule::step() const {
  Step step = is_hot() ? kHot.at((options_.variant + spell_ - 1 - spell_ / 4) % kHot.size())
                       : kCold.at(options_.variant % kCold.size());
  if (!is_hot()) step.softening = softening_;
  step.size = options_.step.value_or(step.size);
  return step;
}

Step Schedule::step_for_clauses() const {
  Step step = kForClauses.at((options_.variant + last_turn_ / (2 * kLongestStretch)) % kForClauses.size());
  step.size = options_.step.value_or(step.size);
  return step;
}

std::uint64_t Schedule::moves() const { return stretch() * sets_ / (is_hot() ? 128 : 4); }

bool Schedule::advance(double after_rounding, double after_repair) {
  const std::uint64_t now = next_turn_;
  next_turn_ += std::min(2 * stretch(), kLongestStretch);
  last_turn_ = now;
  softening_ = std::clamp(after_rounding <= kFewDefects ? softening_ * 1.05 : softening_ / 1.05, least_softening_,
                          kMostColdSoftening);
  if (!is_hot() && after_repair <= std::max(kLeastFar, kFarPerSet * static_cast<double>(sets_))) since_ = now;
  if (now - since_ < (is_hot() ? kHotIterations : kColdPatience) * (1 + spell_ / 8)) return false;
  since_ = now;
  ++spell_;
  return true;
}

void Schedule::save(Snapshot& snapshot) const {
  snapshot.values["state/schedule/softening"] = softening_;
  snapshot.values["state/schedule/last_turn"] = last_turn_;
  snapshot.values["state/schedule/next_turn"] = next_turn_;
  snapshot.values["state/schedule/spell"] = spell_;
  snapshot.values["state/schedule/since"] = since_;
}

void Schedule::restore(const Snapshot& snapshot, std::uint64_t iteration) {
  softening_ = snapshot.value<double>("state/schedule/softening");
  last_turn_ = snapshot.value<std::uint64_t>("state/schedule/last_turn");
  next_turn_ = snapshot.value<std::uint64_t>("state/schedule/next_turn");
  spell_ = snapshot.value<std::uint64_t>("state/schedule/spell");
  since_ = snapshot.value<std::uint64_t>("state/schedule/since");
  if (last_turn_ > iteration || next_turn_ <= last_turn_ || stretch() > kLongestStretch ||
      !(softening_ > 0 && softening_ <= 1)) {
    throw snapshot.damage("state/schedule", "is out of range");
  }
}

}  // namespace triweight::search
