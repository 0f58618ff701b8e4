// The second of the solver's three interfaces. A step policy sets the step of each iteration.
// docs/contributing.md shows how to add one.
#pragma once

#include <triweight/blocks.hpp>

#include "engine/base/snapshot.hpp"
#include "engine/iteration/step.hpp"

namespace triweight {

// Every rank has the same policy and passes it the same progress. A policy must not read `progress.seconds`, or runs
// would not repeat.
class StepPolicy {
 public:
  StepPolicy() = default;
  StepPolicy(const StepPolicy&) = delete;
  StepPolicy& operator=(const StepPolicy&) = delete;
  virtual ~StepPolicy() = default;

  // Called once before each iteration, with the progress after the one before.
  virtual Step next(const Progress& progress) = 0;

  // If false, the next call of `next` ignores its argument, and so may come before the ranks have agreed on that.
  virtual bool needs_progress() const { return true; }

  // A residual up to this proves a solution after the last step, even if it is above the tolerance.
  virtual double sufficient_residual() const { return 0; }

  // Below this residual the beliefs may well be a solution, so it is worth asking the factors now and then.
  virtual double promising_residual() const { return 0; }

  // False if the last residual says nothing about the beliefs, as after a step on smaller balls than the problem's.
  virtual bool allows_convergence() const { return true; }

  virtual void save(Snapshot& /*snapshot*/, const Progress& /*progress*/) const {}
  virtual void restore(const Snapshot& /*snapshot*/, const Progress& /*progress*/) {}
};

// The policy of the published methods.
class ConstantStep : public StepPolicy {
 public:
  explicit ConstantStep(double size) : size_(size) {}

  Step next(const Progress& /*progress*/) override { return {.size = size_}; }
  bool needs_progress() const override { return false; }

 private:
  double size_;
};

}  // namespace triweight
