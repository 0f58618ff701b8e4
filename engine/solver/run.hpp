#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "engine/stage/assessment.hpp"
#include "partition/cut/owners.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// All but the layout and the shares is the same on every rank, and for any number of ranks.
struct RunResult {
  Stop stop = Stop::failed;
  std::string message;           // why it stopped, unless it converged
  std::string found_by;          // the stage or iteration that the shares came from
  std::uint64_t iterations = 0;  // a round of propagation that found something counts as one
  std::uint64_t state_hash = 0;  // digests all beliefs, weights and disagreements
  Assessment assessment;
  std::shared_ptr<const Layout> layout;  // refers to the problem
  std::vector<Share> shares;             // by block: the answer, or else the best state that was seen

  std::uint64_t solutions = 0;
  bool are_all_counted = false;
  std::vector<Share> second_shares;  // if there is a second solution
  std::vector<Share> marginals;      // if they were asked for
};

// Whether run_engine, with these options, needs the problem whole rather than spread.
bool needs_whole_problem(const FactorGraph& problem, const RunOptions& options);

// Solves a problem; solver.hpp has the loop. Collective. Throws on all ranks if the problem, the options or the
// snapshot are invalid. From a snapshot of the same problem and options, on any number of ranks, it reaches the very
// bits of a run that was never stopped.
RunResult run_engine(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
                     std::optional<Snapshot> saved = std::nullopt);

}  // namespace triweight
