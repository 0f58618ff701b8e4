#include "engine/graph/compaction.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "engine/base/single_factor.hpp"

namespace triweight {
namespace {

// Returns whether the factor may be dropped. A program judges a doubtful row itself, against the size of its own terms.
bool check_settled(Context& context, const LocalGraph& graph, const LocalFactors& factors, std::size_t i,
                   SingleFactor& scratch) {
  const FactorBlock& block = context.problem.factors()[factors.block];
  scratch.dimension = block.scope.shape.dimension;
  scratch.index = factors.indices[i];
  graph.gather(factors.members_of(i), scratch.dimension, scratch.x, scratch.radius);
  try {
    const double violation = block.factor->violation(scratch.at(scratch.x));
    if (std::isnan(violation)) context.faults.not_finite(factors.block, factors.indices[i]);
    if (violation > 0 && context.rules.is_program && block.abilities.states_rows) return false;
    if (context.rules.is_clash(violation, magnitude_of(scratch.x)))
      context.faults.cannot_hold(factors.block, factors.indices[i]);
  } catch (...) {
    context.faults.threw(factors.block);
  }
  return true;
}

void drop_factors(Context& context, const LocalGraph& graph, LocalFactors& factors) {
  const FactorBlock& block = context.problem.factors()[factors.block];
  const bool drops_zeros = block.abilities.ignores_zeros && block.scope.shape.dimension == 1;
  LocalFactors live{.block = factors.block};
  live.members.reserve(factors.members.size());
  SingleFactor scratch;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const auto members = factors.members_of(i);
    const bool is_settled = std::ranges::all_of(members, [&](Index node) { return graph.is_certain(node); });
    if (is_settled && check_settled(context, graph, factors, i, scratch)) continue;
    for (const Index node : members) {
      if (!drops_zeros || is_settled || !graph.is_certain(node) || graph.beliefs[node] != 0)
        live.members.push_back(node);
    }
    live.indices.push_back(factors.indices[i]);
    live.starts.push_back(static_cast<Index>(live.members.size()));
  }
  factors = std::move(live);
}

// Marks the nodes to keep, and takes the others out of the halo.
std::vector<std::uint8_t> find_live_nodes(const Context& context, const LocalGraph& graph, Halo& halo) {
  std::vector<std::uint8_t> live(graph.size());
  for (const LocalFactors& factors : graph.blocks) {
    const std::size_t dimension = context.problem.factors()[factors.block].scope.shape.dimension;
    for (const Index node : factors.members) {
      for (std::size_t axis = 0; axis < dimension; ++axis) live[node + axis] = 1;
    }
  }
  Exchange<std::uint8_t> exchange(context.ranks, halo, Direction::to_originals);
  exchange.begin([&](Index copy, std::uint8_t* wanted) { *wanted = live[copy]; });
  exchange.end([&](Index original, const std::uint8_t* wanted) { live[original] |= *wanted; });
  for (std::size_t k = 0; k < halo.neighbours.size(); ++k) {
    Halo::Neighbour& neighbour = halo.neighbours[k];
    for (std::size_t i = 0; i < neighbour.originals.size(); ++i) {
      if (exchange.received(k)[i] == 0) neighbour.originals[i] = kAbsent;
    }
    std::erase(neighbour.originals, kAbsent);
    std::erase_if(neighbour.copies, [&](Index copy) { return live[copy] == 0; });
  }
  return live;
}

template <class T>
void keep_marked(std::vector<T>& values, const std::vector<std::uint8_t>& marks) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (marks[i] != 0) values[kept++] = values[i];
  }
  values.resize(kept);
  values.shrink_to_fit();
}

}  // namespace

void drop_settled_factors(Context& context, LocalGraph& graph) {
  for (LocalFactors& factors : graph.blocks) drop_factors(context, graph, factors);
}

FreeVariables find_free_variables(const Context& context, const LocalGraph& graph) {
  Halo halo = graph.halo;
  const std::vector<std::uint8_t> live = find_live_nodes(context, graph, halo);
  FreeVariables own{.first = UINT64_MAX};
  for (Index node = 0; node < graph.owned; ++node) {
    if (live[node] != 0) continue;
    const VariableBlock& block = context.problem.variables()[context.problem.block_of(graph.nodes[node])];
    ++own.count;
    own.first = std::min(own.first, graph.nodes[node]);
    own.not_binary += block.indicators && block.integers ? 0 : 1;
  }
  return {context.ranks.sum(own.count), context.ranks.lowest(own.first), context.ranks.sum(own.not_binary)};
}

void drop_unused_nodes(const Context& context, LocalGraph& graph) {
  const std::vector<std::uint8_t> live = find_live_nodes(context, graph, graph.halo);

  std::vector<Index> moved_to(live.size() + 1);
  for (std::size_t node = 0; node < live.size(); ++node) moved_to[node + 1] = moved_to[node] + live[node];
  const auto renumber = [&](std::vector<Index>& list) {
    for (Index& node : list) node = moved_to[node];
  };
  for (LocalFactors& factors : graph.blocks) renumber(factors.members);
  for (Halo::Neighbour& neighbour : graph.halo.neighbours) {
    renumber(neighbour.originals);
    renumber(neighbour.copies);
  }
  graph.owned = moved_to[graph.owned];
  keep_marked(graph.nodes, live);
  keep_marked(graph.beliefs, live);
  keep_marked(graph.weight_sums, live);
  keep_marked(graph.radii, live);
}

}  // namespace triweight
