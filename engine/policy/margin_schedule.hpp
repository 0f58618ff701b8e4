// The automatic method's schedule for balls: momentum, and a margin that shrinks.
//
// Balls that are a little too large press on each other, and the pressure evens out the density in waves, far faster
// than slack balls diffuse. A margin also ends the run in finitely many steps, as an answer need only be that near.
#pragma once

#include <cstdint>
#include <optional>

#include "engine/iteration/iteration.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

class MarginSchedule {
 public:
  // For a problem whose live factors are all on one cloud, and all tighten. `reach` is that of two average points.
  MarginSchedule(const FactorGraph& problem, double reach, std::size_t variant);

  Step step() const;
  void observe(const Residuals& residuals);

  // After a step, a residual up to this shows that the beliefs satisfy every factor with the true radii.
  double sufficient_residual() const;

  void save(Snapshot& snapshot) const;
  static bool is_in(const Snapshot& snapshot);
  void restore(const Snapshot& snapshot);

 private:
  Step step_at(std::uint64_t age) const;

  std::size_t dimension_ = 1;
  double reach_;
  double heat_;  // scales the step, so that racing groups differ
  std::uint64_t age_ = 0;
  double first_residual_ = 0;
};

// Whether the options and the factors' abilities allow it. Listed factors must also be settled.
bool may_be_paced(const FactorGraph& problem, const RunOptions& options);

}  // namespace triweight
