// The automatic method's policy for variables that are 0 or 1. A run is a series of *phases*, each of the softened
// three-weight iteration or of cooled sum-product. This decides which comes next and how long it lasts, and times the
// *turns* that repair and SAT take between *stretches* of iterations.
#pragma once

#include <cmath>
#include <cstdint>

#include "engine/iteration/alternation.hpp"
#include "engine/policy/cooling.hpp"
#include "engine/policy/softening.hpp"
#include "engine/policy/step_policy.hpp"

namespace triweight {

class SearchSchedule : public StepPolicy {
 public:
  // Collective, as are end_turn and add_noise.
  SearchSchedule(const Context& context, const search::Core& core, Alternation& iterations);

  Step next(const Progress& progress) override;
  bool allows_convergence() const override { return !was_cooled(); }  // cooled beliefs may freeze with conflicts
  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

  void add_noise() const { softening_.add_noise(next_turn_); }  // at the start of a new run

  bool is_turn_due(const Progress& progress) const { return progress.iteration >= next_turn_; }
  std::uint64_t next_turn() const { return next_turn_; }
  std::uint64_t stretch() const { return next_turn_ - last_turn_; }  // the iterations that lead up to the next turn

  // These are about the present stretch. The last of an annealing counts as a reheating, as it is just as cold.
  bool is_hot() const { return !is_cooled() && softening_.is_hot(); }
  bool is_cooled() const { return next_turn_ <= shares_.end_of_cooled_phase; }
  bool is_reheating() const { return is_cooled() && next_turn_ >= cooling_.end_of_annealing(); }

  bool was_cooled() const { return iterations_.was_sum_product(); }  // the last iteration

  // The numbers of constraints that the rounded beliefs broke in this turn, and that repair still left broken.
  void note_conflicts(double after_rounding, double after_repair);
  double conflicts() const { return after_repair_; }

  // Times the next turn, and restarts an iteration if a new phase begins.
  void end_turn();

 private:
  // What the two iterations have had and achieved.
  struct Shares {
    template <class Self, class Visit>
    static void each(Self& self, Visit visit) {
      visit("phases", self.cooled_phases);
      visit("iterations", self.cooled_iterations);
      visit("end_of_phase", self.end_of_cooled_phase);
      visit("fewest_conflicts", self.fewest_when_cooled);
    }

    std::uint64_t cooled_phases = 0;
    std::uint64_t cooled_iterations = 0;  // with all of the present phase
    std::uint64_t end_of_cooled_phase = 0;
    double fewest_when_cooled = HUGE_VAL;
  };

  bool has_softened_phase_ended();
  bool is_cooling_due() const;
  void begin_cooled_phase();

  Alternation& iterations_;
  bool is_cover_;
  double sets_;
  Softening softening_;
  Cooling cooling_;
  Shares shares_;
  std::uint64_t last_turn_ = 0;
  std::uint64_t next_turn_;
  std::uint64_t last_hope_ = 0;  // the start of a softened phase, or its last turn that gave hope
  double conflicts_at_last_hope_ = HUGE_VAL;
  double fewest_when_softened_ = HUGE_VAL;
  double after_rounding_ = 0;
  double after_repair_ = HUGE_VAL;
};

}  // namespace triweight
