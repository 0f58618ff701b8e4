#pragma once

#include <memory>

#include "engine/solver/strategy.hpp"

namespace triweight {

// The way in for parts that belong to one model, which the engine must not know. A model sets RunOptions::extension.
// The methods are collective, and are called once for each racing group.
class Extension {
 public:
  Extension() = default;
  Extension(const Extension&) = delete;
  Extension& operator=(const Extension&) = delete;
  virtual ~Extension() = default;

  // Null leaves the choice to the engine.
  virtual std::unique_ptr<Iteration> make_iteration(SolverState& /*state*/, const LocalGraph& /*graph*/) const {
    return nullptr;
  }

  // Called once there is an iteration, with an empty strategy. The engine then adds its own stages after these, and
  // chooses a policy unless this has set one.
  virtual void add_parts(SolverState& /*state*/, Strategy& /*strategy*/) const {}
};

}  // namespace triweight
