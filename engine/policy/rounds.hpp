#pragma once

#include <cstdint>
#include <string>

#include "engine/policy/halpern_restarts.hpp"
#include "engine/policy/step_policy.hpp"

namespace triweight {

// The policy of the primal-dual iteration. It begins with the *convex phase*: accelerated full steps on the relaxation.
// For a convex program that is all. Any other goes on to *damped* steps on the true factors, with weights that rise
// until the iteration settles. When it has converged or is stuck, a new *round* starts from a random point nearby.
class Rounds : public StepPolicy {
 public:
  Rounds(const Context& context, PrimalDual& iteration);

  Step next(const Progress& progress) override;

  bool is_convex_phase() const { return !state_.is_damped; }
  std::uint64_t round() const { return state_.round; }

  // Once a ray is known, any solution proves the program unbounded, so the costs are dropped.
  void note_ray(std::string factors) { ray_ = std::move(factors); }
  const std::string& ray() const { return ray_; }  // the factors whose cost falls along it, or empty

  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

 private:
  struct State {
    static void each(auto& self, auto visit) {
      visit("round", self.round);
      visit("is_damped", self.is_damped);
      visit("age", self.age);
      visit("idle", self.idle);
      visit("least_error", self.least_error);
      visit("raises", self.raises);
    }

    std::uint64_t round = 0;
    bool is_damped = false;
    std::uint64_t age = 0;          // the iterations of this phase
    std::uint64_t idle = 0;         // those since the error last fell by much
    double least_error = HUGE_VAL;  // at that time
    std::uint64_t raises = 0;       // of the weights
  };

  void review();
  void begin_phase(bool is_damped);
  void begin_round();

  const Context& context_;
  PrimalDual& iteration_;
  State state_;
  HalpernRestarts restarts_;
  std::string ray_;
};

}  // namespace triweight
