#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "engine/policy/rounds.hpp"
#include "engine/program/certificates.hpp"
#include "engine/stage/stage.hpp"

namespace triweight::stages {

// Keeps the incumbent of a program, and ends the solve once that is known to be optimal. The incumbent is the cheapest
// solution, or until there is one, the point with the least error. A *bound* is a cost that no solution can beat.
//
// Where neither convexity nor a search can give that knowledge, it ends the solve once further rounds bring nothing.
class OptimalityTest : public Stage {
 public:
  OptimalityTest(const Context& context, PrimalDual& iteration, Rounds& rounds);

  bool is_due(const Progress& /*progress*/) const override { return iteration_.is_measured(); }
  std::optional<Ending> run(SolverState& state) override;
  void take_last_look(SolverState& state, Stop stop) override;
  std::optional<Ending> finish(SolverState& state, Stop stop) override;
  void save(Snapshot& snapshot) const override;
  void restore(const Snapshot& snapshot, SolverState& state) override;

  // Follows the iteration into other units.
  void rescale(SolverState& state, program::Scale change);

  // For the search. All but the last two are collective.
  void offer_solution(SolverState& state, const std::string& stage, const program::Vector& x,
                      const program::Errors& errors);
  void raise_bound(double bound) { known_.bound = std::max(known_.bound, bound); }
  std::optional<Ending> ending_if_optimal() const;
  bool has_solution() const { return known_.has_solution; }
  double cutoff() const;  // a bound from here on shows that no solution is cheaper by more than the tolerance

  // Whether a snapshot's solutions and bounds still hold, which they do not under a tighter tolerance.
  bool trusts(const Snapshot& snapshot) const;

 private:
  struct Knowledge {
    static void each(auto& self, auto visit) {
      visit("has_solution", self.has_solution);
      visit("cost", self.cost);
      visit("cost_size", self.cost_size);
      visit("bound", self.bound);
      visit("first_solved_at", self.first_solved_at);
      visit("rounds_counted", self.rounds_counted);
      visit("fruitless_rounds", self.fruitless_rounds);
    }

    bool has_solution = false;
    double cost = 0;  // of the incumbent, solution or not
    double cost_size = 0;
    double bound = -HUGE_VAL;
    std::uint64_t first_solved_at = 0;
    std::uint64_t rounds_counted = 0;
    std::uint64_t fruitless_rounds = 0;  // that converged since the cheapest solution was found
  };

  void take(SolverState& state, const std::string& stage, const program::Vector& x, const program::Errors& errors,
            double score);
  void offer_partial(SolverState& state);
  bool has_tried_enough(const Progress& progress) const;
  std::string advice(const SolverState& state, Stop stop) const;

  const Context& context_;
  PrimalDual& iteration_;
  Rounds& rounds_;
  const program::Traits& traits_;
  Knowledge known_;
  std::string found_by_;
};

}  // namespace triweight::stages
