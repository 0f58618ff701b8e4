// The steps of the three-weight iteration on variables that are 0 or 1.
//
// On an exact cover, each *phase* has a fresh start. A *cold* phase settles close to a cover, for repair to finish. In
// a tight problem it freezes far from any. *Hot* phases, with harder factors and less leak, wander until they fall into
// a solution.
#pragma once

#include <cstdint>

#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/search/core.hpp"

namespace triweight {

class Softening {
 public:
  // Collective, as are add_noise and begin_phase.
  Softening(const Context& context, const search::Core& core, ThreeWeightIteration& iteration);

  Step step(std::uint64_t last_turn) const;
  bool is_hot() const;
  std::uint64_t phase() const { return phase_; }

  // Softened factors break no ties, so a run must start them from faint noise. The key determines the noise.
  void add_noise(std::uint64_t key) const { restart(key, /*keeps_beliefs=*/true); }
  void begin_phase(std::uint64_t key);

  void note_rounding(double uncovered_sets);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  enum class Kind {
    none,
    cover,    // the factors project on the simplex, and u leaks
    rounding  // see softened_rounding.hpp
  };

  Step step_for_cover() const;
  void restart(std::uint64_t key, bool keeps_beliefs) const;

  const Context& context_;
  ThreeWeightIteration& iteration_;
  Kind kind_;
  double noise_;
  double least_softening_;
  double cold_softening_;
  std::uint64_t phase_ = 0;
};

}  // namespace triweight
