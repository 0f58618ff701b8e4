#pragma once

#include <cstdint>
#include <string>

#include "engine/policy/halpern_restarts.hpp"
#include "engine/policy/step_policy.hpp"

namespace triweight {

// The policy of the primal-dual iteration. A convex program stays in the first phase. Any other goes through the phases
// in *rounds*, and each later round starts from a random point near where the last one converged or was stuck.
class Rounds : public StepPolicy {
 public:
  Rounds(const Context& context, PrimalDual& iteration);

  Step next(const Progress& progress) override;

  bool is_relaxed() const { return state_.phase <= Phase::expanded; }
  std::uint64_t round() const { return state_.round; }

  void repeat_phase() { begin_phase(state_.phase); }
  void relax_again();

  // Once a ray is known, any solution proves the program unbounded, so the costs are dropped before the next iteration.
  void note_ray(std::string factors) { ray_ = std::move(factors); }
  const std::string& ray() const { return ray_; }  // the factors whose cost falls along it, or empty
  bool is_dropping_costs() const { return !ray_.empty() && traits_.has_costs; }

  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

 private:
  enum class Phase : std::uint8_t {
    relaxed,     // accelerated full steps on the relaxation
    expanded,    // the same again from farther out, as true solutions lie on the boundary of the relaxation
    damped,      // short steps on the true factors, with zero weights; these settle where full steps would not
    accelerated  // full steps on the true factors, where damped ones have become slow
  };

  struct State {
    static void each(auto& self, auto visit) {
      visit("round", self.round);
      visit("phase", self.phase);
      visit("age", self.age);
      visit("idle", self.idle);
      visit("least_error", self.least_error);
      visit("raises", self.raises);
      visit("momentum_age", self.momentum_age);
      visit("error_under_momentum", self.error_under_momentum);
    }

    std::uint64_t round = 0;
    Phase phase = Phase::relaxed;
    std::uint64_t age = 0;            // the iterations of this phase
    std::uint64_t idle = 0;           // those since the error last fell by much
    double least_error = HUGE_VAL;    // at that time
    std::uint64_t raises = 0;         // how often the damped phase has doubled its weights
    std::uint64_t momentum_age = 0;   // the extrapolations in a row
    double error_under_momentum = 0;  // the least during those
  };

  std::optional<double> next_extrapolation(const Progress& progress);
  void review_with_costs();
  void review_without_costs();
  std::uint64_t scaled(std::uint64_t patience) const;
  bool is_stalled(std::uint64_t patience) const;
  void begin_phase(Phase phase);
  void begin_round(Phase phase, double noise, double least_strain);

  const Context& context_;
  PrimalDual& iteration_;
  const program::Traits& traits_;
  State state_;
  HalpernRestarts restarts_;
  std::string ray_;
};

}  // namespace triweight
