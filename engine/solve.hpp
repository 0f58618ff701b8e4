#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/options.hpp"
#include "engine/problem.hpp"
#include "partition/communicator.hpp"
#include "partition/owners.hpp"

namespace triweight {

enum class Stage { propagation, messages };

// This rank's part of a block's beliefs: variable owners.item(i) has its components at values[i * dimension].
struct Share {
  Owners owners;
  std::vector<double> values;
};

// The same on every rank and for any number of ranks, but for the shares and the time.
struct Result {
  const Share& share(const VariableRange& variables) const { return shares[variables.block]; }

  Stop stop = Stop::failed;
  std::string message;  // why it stopped, unless it converged
  Stage stage = Stage::propagation;
  std::uint64_t iterations = 0;  // a round of propagation that found something counts as one
  std::uint64_t state_hash = 0;  // digests all beliefs, weights and disagreements
  std::vector<Share> shares;     // short of convergence, the best beliefs that were seen
};

// Collective. Throws on all ranks if the problem, the options or the snapshot are invalid. From a snapshot of the same
// problem and options, on any number of ranks, it reaches the very bits of a run that was never stopped.
Result solve(const Problem& problem, const Options& options, const Communicator& ranks,
             std::optional<Snapshot> saved = std::nullopt);

}  // namespace triweight
