// The step policy of the search for the largest radius. The stages tell it what to do next.
//
// To *settle* is to iterate with a step of zero. No disagreement then builds up, and balls that are too large to fit
// come to rest at a minimum of their squared overlaps, the *energy*. To *stir* is to iterate with a step, so that the
// disagreements grow until the jam gives way. In both, the radii are multiplied by a scale, the *target*.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/policy/step_policy.hpp"
#include "engine/stage/solver_state.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Centres, and what their overlaps at some target show.
struct Squeezed {
  std::vector<double> centres;
  double energy = HUGE_VAL;
  double estimate = 0;  // the scale at which the energy would vanish if no contact were lost; seldom too low
  double allowed = 0;   // the scale that they allow as they are, up to the target
};

// Methods that take the solver's state are collective.
class Relaxation : public StepPolicy {
 public:
  static constexpr std::uint64_t kMostBlocks = 25;

  explicit Relaxation(const Balls& all);

  // Restarts the iteration from these centres, at rest.
  static void place(SolverState& state, std::span<const double> centres);

  // The next `count` iterations stir, and a settling must be ordered to follow them.
  void stir(const Progress& now, double target, std::uint64_t count);

  // Settles in *blocks* of iterations. It gives up early once the energy plainly will not get below `bar`.
  void settle(const Progress& now, double target, double bar = HUGE_VAL, std::uint64_t most_blocks = kMostBlocks);

  // Measures the balls after a block. Returns them if the settling is over, and otherwise orders another block.
  bool is_block_over(const Progress& now) const { return now.iteration >= end_of_block_; }
  std::optional<Squeezed> end_block(SolverState& state);

  Squeezed measure(SolverState& state, double target) const;
  double target() const { return target_; }

  Step next(const Progress& progress) override;
  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

 private:
  template <class Self, class Visit>
  static void for_each_number(Self& self, Visit visit);

  const Balls& all_;
  double momentum_;
  std::uint64_t block_length_;

  std::uint64_t end_of_stirring_ = 0;
  double stirring_target_ = 1;
  std::uint64_t end_of_block_ = 0;
  std::uint64_t blocks_left_ = 0;
  double target_ = 1;
  double bar_ = HUGE_VAL;
  double energy_ = HUGE_VAL;  // after the last block
};

// The iteration's centres, all of them on every rank. Collective.
std::vector<double> gather_centres(SolverState& state);

// Whether a checkpoint may hold this as a target.
bool is_possible_target(const Balls& all, double target);

}  // namespace triweight::packing
