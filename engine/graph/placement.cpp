#include "engine/graph/placement.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "engine/base/random.hpp"
#include "partition/base/buckets.hpp"
#include "partition/cut/graph.hpp"

namespace triweight {
namespace {

// `place_factors(block)` gives the owners of a block that does not simply follow its variables.
template <class PlaceFactors>
Placement with_factors(const FactorGraph& problem, std::vector<Owners> variables, PlaceFactors place_factors) {
  Placement placement{std::move(variables)};
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    const Scope& scope = problem.factors()[block].scope;
    const bool follows = scope.kind == Scope::Kind::each && scope.parts.empty();
    placement.factors.push_back(follows ? placement.variables[scope.variable_block] : place_factors(block));
  }
  return placement;
}

// The graph that is cut has only the variables as vertices, which makes it a third as large for pair factors. Each
// factor goes with one of its variables, its *anchor*, and joins that to each of the others.
class VariableGraph {
 public:
  VariableGraph(const FactorGraph& problem, const Communicator& ranks)
      : ranks_(ranks), homes_(Owners::even(problem.variable_count(), ranks)) {
    for (std::size_t block = 0; block < problem.factors().size(); ++block) {
      first_factors.push_back(starts_.size() - 1);
      const Owners at_home = Owners::even(problem.factors()[block].scope.shape.count, ranks);
      for_each_own_factor(problem, block, at_home, ranks, [&](Index /*i*/, std::span<const Id> members) {
        for (const Id node : members) members_.push_back(problem.variable_of(node));
        starts_.push_back(to_index(members_.size()));
      });
    }
    first_factors.push_back(starts_.size() - 1);
    choose_anchors();
  }

  void cut() { parts_ = cut_graph(graph(), ranks_); }
  std::vector<int> parts_of(std::span<const Id> variables) const {
    return look_up<int>(homes_, parts_, variables, ranks_);
  }
  Index arity(std::size_t factor) const { return starts_[factor + 1] - starts_[factor]; }

  // Of the factors whose home is this rank, numbered through all blocks.
  std::vector<std::size_t> first_factors;  // by block
  std::vector<Id> anchors;

 private:
  struct Arc {
    Id from;
    Id to;
  };

  // A variable of about the least degree, or a variable that is in every factor would draw them all to its rank.
  void choose_anchors() {
    Parcels<Id> mentions;
    for (const Id variable : members_) mentions[homes_.owner(variable)].push_back(variable);
    std::vector<Index> degrees(homes_.size());
    for (const Id variable : joined(ranks_.deliver(std::move(mentions)))) ++degrees[homes_.position(variable)];
    degrees = look_up<Index>(homes_, degrees, members_, ranks_);
    anchors.resize(starts_.size() - 1);
    for (std::size_t factor = 0; factor < anchors.size(); ++factor) {
      std::pair<Id, Id> least{UINT64_MAX, 0};
      for (Index edge = starts_[factor]; edge < starts_[factor + 1]; ++edge) {
        const std::pair<Id, Id> key{std::bit_width(degrees[edge]), mix(mix(ranks_.rank()) + edge)};
        if (key < least) anchors[factor] = members_[edge];
        least = std::min(least, key);
      }
    }
  }

  // Every edge is work for its factor's rank and for its variable's, so a vertex's work is its number of arcs.
  Graph graph() {
    Parcels<Arc> parcels;
    for (std::size_t factor = 0; factor < anchors.size(); ++factor) {
      for (const Id variable : std::span(members_).subspan(starts_[factor], arity(factor))) {
        parcels[homes_.owner(variable)].push_back({variable, anchors[factor]});
        if (variable != anchors[factor]) parcels[homes_.owner(anchors[factor])].push_back({anchors[factor], variable});
      }
    }
    members_ = std::vector<Id>();
    parcels = ranks_.deliver(std::move(parcels));
    Graph graph;
    ranks_.together([&] {
      fill_buckets(homes_.size(), graph.starts, graph.neighbours, [&](auto put) {
        for (const auto& entry : parcels) {
          for (const Arc& arc : entry.second) put(homes_.position(arc.from), arc.to);
        }
      });
    });
    auto kept = graph.neighbours.begin();
    for (Index i = 0; i < homes_.size(); ++i) {
      const auto own = std::span(graph.neighbours).subspan(graph.starts[i], graph.starts[i + 1] - graph.starts[i]);
      graph.work.push_back(1 + own.size());
      graph.starts[i] = static_cast<Index>(kept - graph.neighbours.begin());
      std::ranges::sort(own);
      const auto last = std::remove(own.begin(), std::unique(own.begin(), own.end()), homes_.item(i));
      for (const Id neighbour : std::span(own.begin(), last)) *kept++ = neighbour;
    }
    graph.neighbours.erase(kept, graph.neighbours.end());
    graph.starts.back() = static_cast<Index>(graph.neighbours.size());
    return graph;
  }

  const Communicator& ranks_;
  Owners homes_;
  std::vector<Index> starts_{0};
  std::vector<Id> members_;
  std::vector<int> parts_;
};

}  // namespace

Placement placement_by_parts(const FactorGraph& problem, const Communicator& ranks) {
  const auto owners = [&](Id count, const Parts& parts) {
    return parts.empty() ? Owners::even(count, ranks) : Owners::by_parts(parts, ranks);
  };
  std::vector<Owners> variables;
  for (const VariableBlock& block : problem.variables())
    variables.push_back(owners(block.count, problem.is_point_set(variables.size()) ? Parts() : block.parts));
  return with_factors(problem, std::move(variables), [&](std::size_t block) {
    return owners(problem.factors()[block].scope.shape.count, problem.factors()[block].scope.parts);
  });
}

Placement placement_at_home(const FactorGraph& problem, const Communicator& ranks) {
  const auto owners = [&](Id count) {
    return Owners::scattered(count, std::vector(Owners::even_range(count, ranks).second, ranks.rank()), ranks);
  };
  std::vector<Owners> variables;
  for (const VariableBlock& block : problem.variables()) variables.push_back(owners(block.count));
  return with_factors(problem, std::move(variables),
                      [&](std::size_t block) { return owners(problem.factors()[block].scope.shape.count); });
}

std::optional<Placement> placement_by_cut(const FactorGraph& problem, Id most_edges, const Communicator& ranks) {
  constexpr double kAllowedExcess = 1.25;
  VariableGraph graph(problem, ranks);
  graph.cut();
  const std::vector<int> factor_parts = graph.parts_of(graph.anchors);
  std::vector<Id> edges(ranks.size());
  for (std::size_t factor = 0; factor < factor_parts.size(); ++factor)
    edges[factor_parts[factor]] += graph.arity(factor);
  ranks.sum(edges);
  if (static_cast<double>(std::ranges::max(edges)) > kAllowedExcess * static_cast<double>(most_edges))
    return std::nullopt;

  std::vector<Owners> variables;
  for (const VariableBlock& block : problem.variables()) {
    const auto [first, count] = Owners::even_range(block.count, ranks);
    std::vector<Id> at_home(count);
    std::iota(at_home.begin(), at_home.end(), block.first_variable + first);
    variables.push_back(Owners::scattered(block.count, graph.parts_of(at_home), ranks));
  }
  return with_factors(problem, std::move(variables), [&](std::size_t block) {
    const int* const parts = factor_parts.data();
    return Owners::scattered(problem.factors()[block].scope.shape.count,
                             {parts + graph.first_factors[block], parts + graph.first_factors[block + 1]}, ranks);
  });
}

}  // namespace triweight
