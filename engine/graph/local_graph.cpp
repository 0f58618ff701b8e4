#include "engine/graph/local_graph.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <unordered_map>

namespace triweight {
namespace {

// Appends the start, if the block has one, and then the radius, if it has one.
void append_given(const VariableBlock& block, Id index, std::vector<double>& out) {
  if (block.start) {
    out.resize(out.size() + block.dimension);
    const auto value = std::span(out).last(block.dimension);
    block.start(index, value);
    for (const double component : value) {
      if (!std::isfinite(component) || (block.indicators && (component < 0 || component > 1))) {
        throw invalid("{} starts at {}, which is out of range", block.describe(index), component);
      }
    }
  }
  if (block.radius) {
    const double radius = out.emplace_back(block.radius(index));
    if (!(radius >= 0 && std::isfinite(radius))) throw invalid("{} has the radius {}", block.describe(index), radius);
  }
}

void add_variable(const VariableBlock& block, Id index, std::span<const double> given, LocalGraph& graph) {
  for (std::size_t axis = 0; axis < block.dimension; ++axis) {
    const std::size_t node = graph.nodes.size();
    graph.nodes.push_back(block.first_node + index * block.dimension + axis);
    if (block.start) graph.beliefs[node] = given[axis];
    if (block.start) graph.weight_sums[node] = 1;
    if (block.radius) graph.radii[node] = given.back();
  }
}

void size_node_values(const FactorGraph& problem, std::size_t size, LocalGraph& graph) {
  graph.beliefs.resize(size);
  graph.weight_sums.resize(size);
  if (std::ranges::any_of(problem.variables(), [](const VariableBlock& block) { return bool{block.radius}; })) {
    graph.radii.resize(size);
  }
}

void add_owned_nodes(const FactorGraph& problem, const Layout& layout, const Communicator& ranks, LocalGraph& graph) {
  ranks.together([&] {
    graph.owned = layout.node_count();
    graph.nodes.reserve(graph.owned);
    size_node_values(problem, graph.owned, graph);
  });
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    const VariableBlock& variables = problem.variables()[block];
    const Owners& owners = layout.variables(block);
    for_each_own<double>(
        problem, variables.count, owners, ranks,
        [&](Id index, std::vector<double>& out) { append_given(variables, index, out); },
        [&](Index i, std::span<const double> given) { add_variable(variables, owners.item(i), given, graph); });
  }
}

void add_factors(const FactorGraph& problem, const Layout& layout, const Communicator& ranks, LocalGraph& graph) {
  std::unordered_map<Id, Index> copies;
  const auto copy_of = [&](Id node) {  // copies the node's whole variable
    const auto [block, index, axis] = problem.place_of(node);
    const VariableBlock& home = problem.variables()[block];
    const auto [entry, is_new] = copies.try_emplace(node - axis, to_index(graph.nodes.size()));
    for (std::size_t k = 0; is_new && k < home.dimension; ++k) graph.nodes.push_back(node - axis + k);
    return static_cast<Index>(entry->second + axis);
  };
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block)) continue;
    const Owners& owners = layout.factors(block);
    LocalFactors& factors = graph.blocks.emplace_back();
    factors.block = block;
    for_each_own_factor(problem, block, owners, ranks, [&](Index i, std::span<const Id> members) {
      for (const Id node : members) {
        const Index position = layout.position(node);
        factors.members.push_back(position != kAbsent ? position : copy_of(node));
      }
      factors.indices.push_back(owners.item(i));
      factors.starts.push_back(to_index(factors.members.size()));
    });
  }
}

void fetch_copies(const Context& context, const Layout& layout, LocalGraph& graph) {
  std::vector<HaloRequest> requests;
  const std::vector<int> owners = layout.owners_of(std::span(graph.nodes).subspan(graph.owned), context.ranks);
  for (Index copy = graph.owned; copy < graph.size(); ++copy)
    requests.push_back({graph.nodes[copy], owners[copy - graph.owned], copy});
  graph.halo = Halo::request(context.ranks, requests, [&](Id node) { return layout.position(node); });
  size_node_values(context.problem, graph.size(), graph);

  struct Node {
    double belief;
    double weight_sums;
    double radius;
  };
  Exchange<Node> exchange(context.ranks, graph.halo, Direction::to_copies);
  exchange.begin([&](Index i, Node* node) { *node = {graph.beliefs[i], graph.weight_sums[i], graph.radius(i)}; });
  exchange.end([&](Index i, const Node* node) {
    graph.beliefs[i] = node->belief;
    graph.weight_sums[i] = node->weight_sums;
    if (!graph.radii.empty()) graph.radii[i] = node->radius;
  });
}

}  // namespace

bool LocalGraph::has_factors() const {
  return std::ranges::any_of(blocks, [](const LocalFactors& factors) { return factors.size() > 0; });
}

std::vector<int> LocalGraph::owners(int own_rank) const {
  std::vector<int> ranks(size(), own_rank);
  for (const Halo::Neighbour& neighbour : halo.neighbours) {
    for (const Index copy : neighbour.copies) ranks[copy] = neighbour.rank;
  }
  return ranks;
}

std::vector<Index> LocalGraph::degrees() const {
  std::vector<Index> counts(size());
  for (const LocalFactors& factors : blocks) {
    for (const Index node : factors.members) ++counts[node];
  }
  return counts;
}

void LocalGraph::gather(std::span<const Index> members, std::size_t dimension, std::vector<double>& values,
                        std::vector<double>& their_radii) const {
  values.resize(members.size() * dimension);
  their_radii.resize(members.size());
  gather(members, dimension, values.data(), their_radii.data());
}

void LocalGraph::gather(std::span<const Index> members, std::size_t dimension, double* values,
                        double* their_radii) const {
  for (std::size_t slot = 0; slot < members.size(); ++slot) {
    for (std::size_t axis = 0; axis < dimension; ++axis)
      values[slot * dimension + axis] = beliefs[members[slot] + axis];
    their_radii[slot] = radius(members[slot]);
  }
}

LocalGraph build_local_graph(const Context& context, const Layout& layout) {
  LocalGraph graph;
  add_owned_nodes(context.problem, layout, context.ranks, graph);
  add_factors(context.problem, layout, context.ranks, graph);
  fetch_copies(context, layout, graph);
  return graph;
}

std::size_t factors_per_batch(const FactorBlock& block, std::size_t arity) {
  constexpr std::size_t kNumbersPerBatch = 2048;  // factors of large arity get narrower batches, to stay in the cache
  if (block.abilities.contiguous) return 1;
  if (block.abilities.whole_blocks) return block.scope.shape.count;
  const std::size_t numbers = std::max<std::size_t>(arity * block.scope.shape.dimension, 1);
  return std::clamp<std::size_t>(kNumbersPerBatch / numbers / 8 * 8, 8, kWidestBatch);
}

std::vector<FactorClass> classify_factors(const LocalGraph& graph) {
  std::vector<FactorClass> classes;
  for (const LocalFactors& factors : graph.blocks) {
    std::map<std::pair<std::size_t, bool>, std::vector<Index>> by_kind;
    for (Index i = 0; i < factors.size(); ++i) {
      const auto members = factors.members_of(i);
      const bool boundary = std::ranges::any_of(members, [&](Index node) { return node >= graph.owned; });
      by_kind[{members.size(), boundary}].push_back(i);
    }
    for (auto& [kind, which] : by_kind) classes.push_back({&factors, kind.first, kind.second, std::move(which)});
  }
  std::stable_partition(classes.begin(), classes.end(), [](const FactorClass& entry) { return entry.boundary; });
  return classes;
}

}  // namespace triweight
