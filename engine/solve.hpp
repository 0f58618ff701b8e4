#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/options.hpp"
#include "engine/problem.hpp"
#include "partition/communicator.hpp"
#include "partition/owners.hpp"

namespace triweight {

enum class Stop { converged, iteration_limit, time_limit, infeasible, failed };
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
  std::vector<Share> shares;
};

// Collective. Throws on all ranks if the problem or the options are invalid.
Result solve(const Problem& problem, const Options& options, const Communicator& ranks);

}  // namespace triweight
