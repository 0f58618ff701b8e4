#include "models/packing/largest/relaxation.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_math.hpp"
#include "models/packing/gaps.hpp"

namespace triweight::packing {
namespace {

// The longest moves are in radii of the largest ball.
constexpr double kStirringStep = 0.03;
constexpr Momentum kStirring{.gain = 1.5, .coefficient = 0.9, .longest_move = 0.25};

// Above this coefficient, collisions heat settling balls faster than they cool.
constexpr Momentum kSettling{.gain = 2, .coefficient = 0.9, .longest_move = 0.3};

// Larger packings have slower waves, which want more momentum. A velocity loses the share
// kFriction / (balls across + kFrictionOffset) at each iteration.
constexpr double kFriction = 1.6;
constexpr double kFrictionOffset = 6;

constexpr double kDecayTimesPerBlock = 4;  // of a velocity, so that a block ends with the balls nearly still

// The balls are at rest once a block changes the energy by at most this share, or once they hardly overlap.
constexpr double kChangeAtRest = 3e-4;
constexpr double kOverlapAtRest = 1e-9;

// A settling is hopeless if its energy is this many times the bar, or would stay above it for this many more blocks at
// the present rate.
constexpr double kHopelessAfterFirstBlock = 8;
constexpr double kHopelessLater = 4;
constexpr double kBlocksOfHope = 3;

double momentum_for(const Balls& all) {
  const double across = reproducible::root(static_cast<double>(all.count), all.dimension);
  return std::min(1 - kFriction / (across + kFrictionOffset), kSettling.coefficient);
}

}  // namespace

Relaxation::Relaxation(const Balls& all)
    : all_(all),
      momentum_(momentum_for(all)),
      block_length_(static_cast<std::uint64_t>(kDecayTimesPerBlock / (1 - momentum_))) {}

// The trials bring their own randomness, so ties need not be drawn again.
Step Relaxation::next(const Progress& progress) {
  const bool stirs = progress.iteration < end_of_stirring_;
  const double target = stirs ? stirring_target_ : target_;
  Momentum momentum = stirs ? kStirring : kSettling;
  if (!stirs) momentum.coefficient = momentum_;
  momentum.longest_move = momentum.longest_move * target * all_.greatest_radius;
  return {.size = stirs ? kStirringStep : 0, .growth = {.swell = target}, .momentum = momentum, .redraws_ties = false};
}

void Relaxation::place(SolverState& state, std::span<const double> centres) {
  state.iteration->restart([&](Id node, double /*belief*/) { return centres[node]; });
}

void Relaxation::stir(const Progress& now, double target, std::uint64_t count) {
  end_of_stirring_ = now.iteration + count;
  stirring_target_ = target;
}

void Relaxation::settle(const Progress& now, double target, double bar, std::uint64_t most_blocks) {
  end_of_block_ = std::max(now.iteration, end_of_stirring_) + block_length_;
  blocks_left_ = most_blocks;
  target_ = target;
  bar_ = bar;
  energy_ = HUGE_VAL;
}

std::optional<Squeezed> Relaxation::end_block(SolverState& state) {
  Squeezed now = measure(state, target_);
  const double change = std::abs(energy_ - now.energy);
  const double hopeless = energy_ == HUGE_VAL ? kHopelessAfterFirstBlock : kHopelessLater;
  const bool is_at_rest = change <= kChangeAtRest * now.energy || now.allowed >= target_ * (1 - kOverlapAtRest);
  const bool is_hopeless = now.energy > hopeless * bar_ || now.energy - kBlocksOfHope * change > bar_;
  if (is_at_rest || is_hopeless || blocks_left_ <= 1) return now;
  --blocks_left_;
  energy_ = now.energy;
  end_of_block_ = state.progress.iteration + block_length_;
  return std::nullopt;
}

// The two balls of a pair share its move, and so a pair is half as stiff as a wall.
Squeezed Relaxation::measure(SolverState& state, double target) const {
  Squeezed now{.centres = gather_centres(state), .energy = 0, .estimate = target};
  const Gaps gaps = find_gaps(all_, now.centres, target);
  double pressure = 0;
  for (const Gap& gap : gaps.list) {
    const double force = (gap.is_wall() ? 1 : 0.5) * gap.overlap(target);
    now.energy += force * gap.overlap(target);
    pressure += force * gap.contact;
  }
  if (pressure > 0) now.estimate -= now.energy / pressure;
  now.allowed = gaps.allowed_scale();
  return now;
}

template <class Self, class Visit>
void Relaxation::for_each_number(Self& self, Visit visit) {
  visit("state/relaxation/end_of_stirring", self.end_of_stirring_);
  visit("state/relaxation/stirring_target", self.stirring_target_);
  visit("state/relaxation/end_of_block", self.end_of_block_);
  visit("state/relaxation/blocks_left", self.blocks_left_);
  visit("state/relaxation/target", self.target_);
  visit("state/relaxation/bar", self.bar_);
  visit("state/relaxation/energy", self.energy_);
}

void Relaxation::save(Snapshot& snapshot, const Progress& /*progress*/) const {
  for_each_number(*this, [&](const char* name, auto value) { snapshot.values[name] = value; });
}

void Relaxation::restore(const Snapshot& snapshot, const Progress& /*progress*/) {
  for_each_number(*this, [&]<class T>(const char* name, T& value) { value = snapshot.value<T>(name); });
  if (!is_possible_target(all_, target_) || !is_possible_target(all_, stirring_target_) || !(bar_ >= 0) ||
      !(energy_ >= 0) || blocks_left_ > kMostBlocks)
    throw snapshot.damage("state/relaxation", "is out of range");
}

std::vector<double> gather_centres(SolverState& state) {
  std::vector<double> centres(state.context.problem.node_count(), -HUGE_VAL);
  state.iteration->visit_nodes([&](Id node, double belief, double /*weight_sum*/) { centres[node] = belief; });
  state.context.ranks.max(centres);
  return centres;
}

// A target is at most a little above a scale that fits, or else is 1.
bool is_possible_target(const Balls& all, double target) {
  return target > 0 && target <= 2 * std::max(all.scale_for_density(1), all.greatest_scale());
}

}  // namespace triweight::packing
