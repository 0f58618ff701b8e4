// The way from a search on the root's core back into the solve. The functions that take ranks or nodes are collective.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "engine/search/backtracking.hpp"
#include "engine/stage/stage.hpp"

namespace triweight {

struct Finding {
  search::Outcome outcome = search::Outcome::undecided;
  search::Values values;  // on the root
};

// Runs `search` on the root, and gives every rank its outcome.
Finding search_on_root(const Communicator& ranks, const std::function<Finding()>& search);

struct Searcher {
  std::string name;         // for `solved_by`
  std::string description;  // for the message that there is no solution
};

// Ends the solve unless the search is undecided. A solution becomes the incumbent.
std::optional<Ending> accept(const Finding& finding, const search::Core& core, const Searcher& searcher,
                             Incumbent& best);

// Returns `nodes`, with the core's nodes set from the root's values.
NodeValues with_values(const search::Core& core, const search::Values& values, NodeValues nodes);

// Reports the root's values as the second solution.
void keep_as_second(const search::Core& core, const search::Values& values, SolverState& state);

// Whether the user allows SAT, and the core is small enough for it.
bool may_use_sat(const RunOptions& options, const search::Core& core);

}  // namespace triweight
