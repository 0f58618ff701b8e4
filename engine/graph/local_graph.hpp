#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/problem/context.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// This rank's factors of one listed block. A member is the position of a variable's first node.
struct LocalFactors {
  std::size_t size() const { return indices.size(); }
  std::span<const Index> members_of(std::size_t i) const {
    return std::span(members).subspan(starts[i], starts[i + 1] - starts[i]);
  }

  std::size_t block = 0;
  std::vector<Id> indices;
  std::vector<Index> starts{0};
  std::vector<Index> members;
};

// One rank's share of the listed factors, with the equality nodes that it owns followed by copies of the others that
// those factors touch.
//
// A node's *weight sum* is the sum of the weights that it last received, in standard weights, or infinity once it is
// certain. It decides the weight that the node sends back to its factors. A sum of zero sends a zero weight, and a sum
// of one means that only one edge had an opinion, so that edge's u is reset.
struct LocalGraph {
  Index size() const { return static_cast<Index>(nodes.size()); }
  bool is_certain(Index node) const { return weight_sums[node] == kCertain; }
  double radius(Index node) const { return radii.empty() ? 0 : radii[node]; }
  bool has_factors() const;
  std::vector<Index> degrees() const;  // counting this rank's factors
  std::vector<int> owners(int own_rank) const;

  // The beliefs and radii of one factor's variables.
  void gather(std::span<const Index> members, std::size_t dimension, std::vector<double>& values,
              std::vector<double>& their_radii) const;
  void gather(std::span<const Index> members, std::size_t dimension, double* values, double* their_radii) const;

  Index owned = 0;
  std::vector<Id> nodes;
  std::vector<double> beliefs;
  std::vector<double> weight_sums;
  std::vector<double> radii;  // empty if no variable has one
  Halo halo;
  std::vector<LocalFactors> blocks;
};

// Builds this rank's graph, with every node that the layout gives it, in the layout's order. Collective.
LocalGraph build_local_graph(const Context& context, const Layout& layout);

// Factors of one block and arity, which can share a batch. The *boundary* ones touch another rank's nodes.
struct FactorClass {
  const LocalFactors* factors = nullptr;
  std::size_t arity = 0;
  bool boundary = false;
  std::vector<Index> which;
};

// How many of the block's factors with this arity to put in one batch.
inline constexpr std::size_t kWidestBatch = 64;  // their rows then fit the L1 cache
std::size_t factors_per_batch(const FactorBlock& block, std::size_t arity);

// All of the graph's factors, boundary classes first.
std::vector<FactorClass> classify_factors(const LocalGraph& graph);

}  // namespace triweight
