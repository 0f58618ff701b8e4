// Orders a rank's share by a breadth-first search of its own variables and factors.
#include <algorithm>

#include "engine/graph/placement.hpp"
#include "partition/base/buckets.hpp"
#include "partition/cut/breadth_first.hpp"

namespace triweight {
namespace {

// The search does not go on through a vertex with more neighbours, which would put distant ones side by side.
constexpr Index kMostNeighboursToFollow = 256;

// The vertices are this rank's variables and then its listed factors, block by block.
struct OwnGraph {
  OwnGraph(const FactorGraph& problem, const Placement& placement, const Communicator& ranks) {
    for (const Owners& owners : placement.variables) firsts.push_back(firsts.back() + owners.size());
    variable_count = firsts.back();
    for (std::size_t block = 0; block < placement.factors.size(); ++block) {
      if (problem.factors()[block].scope.kind == Scope::Kind::listed) {
        for_each_own_factor(problem, block, placement.factors[block], ranks, [&](Index /*i*/, auto nodes) {
          for (const Id node : nodes) {
            const NodePlace place = problem.place_of(node);
            const Index position = placement.variables[place.block].position(place.index);
            if (position != kAbsent) members.push_back(firsts[place.block] + position);
          }
          member_starts.push_back(to_index(members.size()));
        });
      }
      firsts.push_back(static_cast<Index>(variable_count + member_starts.size() - 1));
    }
    fill_buckets(variable_count, factor_starts, factors, [&](auto put) {
      for (Index factor = variable_count; factor < firsts.back(); ++factor) {
        for (const Index variable : neighbours_of(factor)) put(variable, factor);
      }
    });
  }

  std::span<const Index> neighbours_of(Index vertex) const {
    const bool is_variable = vertex < variable_count;
    const Index* const start = is_variable ? &factor_starts[vertex] : &member_starts[vertex - variable_count];
    return std::span(is_variable ? factors : members).subspan(start[0], start[1] - start[0]);
  }

  std::vector<Index> firsts{0};  // by block
  Index variable_count = 0;
  std::vector<Index> member_starts{0};
  std::vector<Index> members;
  std::vector<Index> factor_starts;
  std::vector<Index> factors;
};

// For each block of variables and then of factors, this rank's positions in the order of the search.
std::vector<std::vector<Index>> search_order(const OwnGraph& graph) {
  const BreadthFirst search(graph.firsts.back(), {}, [&](Index vertex, const auto& visit) {
    const std::span<const Index> neighbours = graph.neighbours_of(vertex);
    if (neighbours.size() <= kMostNeighboursToFollow) std::ranges::for_each(neighbours, visit);
  });
  std::vector<std::vector<Index>> orders(graph.firsts.size() - 1);
  for (const Index vertex : search.order) {
    const auto first = std::ranges::upper_bound(graph.firsts, vertex) - 1;
    orders[first - graph.firsts.begin()].push_back(vertex - *first);
  }
  return orders;
}

}  // namespace

Placement ordered_for_locality(const FactorGraph& problem, const Placement& placement, const Communicator& ranks) {
  const std::vector<std::vector<Index>> orders = search_order(OwnGraph(problem, placement, ranks));
  auto order = orders.begin();
  Placement ordered;
  for (const Owners& owners : placement.variables) ordered.variables.push_back(owners.reordered(*order++));
  for (std::size_t block = 0; block < placement.factors.size(); ++block, ++order) {
    const Scope& scope = problem.factors()[block].scope;
    ordered.factors.push_back(scope.kind == Scope::Kind::each ? ordered.variables[scope.variable_block]
                                                              : placement.factors[block].reordered(*order));
  }
  return ordered;
}

}  // namespace triweight
