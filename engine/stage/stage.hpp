// The third of the solver's three interfaces. A stage takes turns with the iteration, and may find an answer, a proof
// that there is none, or a better start. docs/contributing.md shows how to add one.
#pragma once

#include <optional>
#include <string>

#include "engine/stage/solver_state.hpp"

namespace triweight {

// Why a solve has ended.
struct Ending {
  Stop stop;
  std::string message = {};  // for the user, unless it has converged
};

// Every rank has the same stages, and calls them together. They must return the same on all ranks.
class Stage {
 public:
  Stage() = default;
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  virtual ~Stage() = default;

  // Asked after every iteration, and once before the first. A resumed solve asks again at the iteration where it
  // stopped, so that a turn that was skipped or cut short is taken then. A stage whose turn must not be taken twice
  // saves the iteration of its next one.
  virtual bool is_due(const Progress& progress) const = 0;

  // Whether `is_due` reads only the iteration and the residual, and holds for any smaller residual too. A rank can then
  // tell from its own residual that the stage is not due, and need not wait for the others.
  virtual bool tolerates_lag() const { return false; }

  // One turn. An Ending stops the solve, and the later stages are not asked.
  virtual std::optional<Ending> run(SolverState& state) = 0;

  // A long stage is skipped once the time limit or a signal has come, and the solver looks for both after each of its
  // turns. A short one always runs.
  virtual bool takes_long() const { return false; }

  // These two are called after the solve has stopped and its checkpoint is written, and may improve the result.
  // Racing groups are compared after the first, which must be quick. Only the winner gets the second, whose Ending
  // replaces that of the solve.
  virtual void take_last_look(SolverState& /*state*/, Stop /*stop*/) {}
  virtual std::optional<Ending> finish(SolverState& /*state*/, Stop /*stop*/) { return std::nullopt; }

  virtual void save(Snapshot& /*snapshot*/) const {}
  virtual void restore(const Snapshot& /*snapshot*/, SolverState& /*state*/) {}
};

}  // namespace triweight
