// What the user is told about a solve. The command line and the library both decide it here.
#pragma once

#include <optional>
#include <string>

#include "engine/graph/audit.hpp"
#include "engine/solver/run.hpp"

namespace triweight {

// Each value but that of `unbounded` is its exit code.
enum class Status {
  solved = 0,
  unsolved = 1,
  invalid = 2,
  infeasible = 3,
  failed = 4,
  unbounded = 5,
  interrupted = 75
};

constexpr int exit_code(Status status) {
  return static_cast<int>(status == Status::unbounded ? Status::infeasible : status);
}

struct Verdict {
  Status status;
  std::string message;    // why, unless it is solved
  std::string solved_by;  // if it is solved
};

// Whether the result's shares are offered as an answer, and so must be checked.
bool offers_answer(const RunResult& result);

// Asks every factor about the result's shares, and lists the few worst. Collective.
Audit audit(const RunResult& result, const Communicator& ranks);

// `flaw` is what a check that does not use the solver's state found wrong with the answer. A *relaxed* problem allows
// more than its model does, so its solution need not round to an answer.
Verdict decide(const FactorGraph& problem, const RunResult& result, const std::optional<std::string>& flaw,
               bool is_relaxed = false);

}  // namespace triweight
