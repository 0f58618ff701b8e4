// The state that most iterations have in common: each node's belief and weight sum, and each edge's u. These functions
// reach it through the iteration's visitors. All are collective.
#pragma once

#include <cstdint>

#include "engine/iteration/iteration.hpp"

namespace triweight {

void save_messages(Iteration& iteration, const Context& context, const SettledNodes& settled, Snapshot& snapshot);

// What save_messages stored of the nodes. read_disagreements reads u back.
struct SavedNodes {
  SavedNodes(const Context& context, const Layout& layout, const Snapshot& snapshot);

  NodeValues beliefs;
  NodeValues weight_sums;
};

std::uint64_t digest_messages(Iteration& iteration);

// Folds a number into a hash. Zero and minus zero count as the same.
std::uint64_t absorb(std::uint64_t hash, double value);

// Iterations report u through this, so that neither a checkpoint nor a digest depends on which zeros they store.
void visit_unless_zero(const FactorVisitor& visit, std::size_t block, Id index, std::span<const double> u);

}  // namespace triweight
