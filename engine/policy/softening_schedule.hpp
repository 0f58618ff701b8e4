// The automatic method's policy for variables that are 0 or 1. It softens the iteration, and times the *turns* that
// repair and SAT take between *stretches* of iterations.
//
// On an exact cover, a run is a series of *phases*, each from a fresh start. A *cold* phase settles close to a cover,
// for repair to finish, and lasts for as long as it stays close. In a tight problem it freezes far from any cover.
// *Hot* phases, with harder factors and less leak, then wander until they fall into a solution.
#pragma once

#include <cmath>
#include <cstdint>

#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/policy/step_policy.hpp"
#include "engine/search/core.hpp"

namespace triweight {

class SofteningSchedule : public StepPolicy {
 public:
  // Collective, as are end_turn and add_noise.
  SofteningSchedule(const Context& context, const search::Core& core, ThreeWeightIteration& iteration);

  Step next(const Progress& progress) override;
  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

  // Softened factors break no ties, so a new run must start them from faint noise.
  void add_noise() const { restart(/*keeps_beliefs=*/true); }

  bool is_turn_due(const Progress& progress) const { return progress.iteration >= next_turn_; }
  std::uint64_t next_turn() const { return next_turn_; }
  std::uint64_t stretch() const { return next_turn_ - last_turn_; }  // the iterations that lead up to the next turn
  bool is_hot() const;

  // The numbers of sets that the rounded beliefs left uncovered in this turn, and that repair still left so.
  void note_repair(double after_rounding, double after_repair);

  // Times the next turn, and restarts the iteration if a new phase begins.
  void end_turn();

 private:
  enum class Softening {
    none,
    cover,    // the factors project on the simplex, and u leaks
    rounding  // see softened_rounding.hpp
  };

  Step step_for_cover() const;
  void restart(bool keeps_beliefs) const;

  const Context& context_;
  ThreeWeightIteration& iteration_;
  Softening kind_;
  double sets_;
  double noise_;
  double least_softening_;
  double cold_softening_;
  std::uint64_t last_turn_ = 0;
  std::uint64_t next_turn_;
  std::uint64_t phase_ = 0;
  std::uint64_t last_hope_ = 0;  // the start of the phase, or its last turn that came close to a cover
  double after_rounding_ = 0;
  double after_repair_ = HUGE_VAL;
};

}  // namespace triweight
