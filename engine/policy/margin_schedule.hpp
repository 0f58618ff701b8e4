// The automatic method's policy for balls: momentum, and a margin on the radii that shrinks.
//
// Balls that are a little too large press on each other, and the pressure evens out the density in waves, far faster
// than slack balls diffuse. A margin also ends the run in finitely many steps, as an answer need only be that near.
#pragma once

#include <cstdint>

#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/policy/step_policy.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

class MarginSchedule : public StepPolicy {
 public:
  // Whether the problem has one point set, all of whose factors tighten, and no costs. The schedule also needs every
  // listed factor to be settled.
  static bool suits(const FactorGraph& problem);
  static bool is_in(const Snapshot& snapshot);

  MarginSchedule(const Context& context, ThreeWeightIteration& iteration);

  // The steps so far, and their number once that many phases are over.
  std::uint64_t age() const { return age_; }
  static std::uint64_t age_after(std::uint64_t phases);

  Step next(const Progress& progress) override;
  bool needs_progress() const override { return age_ == 1; }
  double sufficient_residual() const override;
  double promising_residual() const override;
  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

 private:
  bool is_worth_evening_out(const Progress& after_first_step) const;
  Step step_at(std::uint64_t age) const;

  std::size_t dimension_ = 1;
  Id count_ = 0;
  const FactorGraph& problem_;
  ThreeWeightIteration& iteration_;
  double reach_;
  double step_scale_;
  double opening_half_life_;  // zero if there is no opening
  std::uint64_t age_ = 0;     // the steps so far
  double first_residual_ = 0;
};

}  // namespace triweight
