#include "engine/graph/layout.hpp"

#include <algorithm>

#include "engine/problem/making.hpp"
#include "partition/cut/graph.hpp"

namespace triweight {
namespace {

constexpr Id kMostEdgesToCutAlways = 100'000;
constexpr double kAllowedCut = 0.1;            // the fraction of edges that may cross ranks
constexpr double kAllowedEdgeImbalance = 1.1;  // the busiest rank's edges over the mean

constexpr Id kMostNodesInCache = 1 << 17;  // a rank with no more gains nothing from a better order
constexpr Id kLongestNearStep = 1 << 14;   // in nodes, from one factor's member to that of the next
constexpr double kAllowedFarSteps = 0.25;

bool has_hints(const FactorGraph& problem) {
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    if (!problem.variables()[block].parts.empty() || problem.is_point_set(block)) return true;
  }
  return std::ranges::any_of(problem.factors(), [](const FactorBlock& block) { return !block.scope.parts.empty(); });
}

// How well the problem's own order serves, in even ranges.
struct Survey {
  Survey(const FactorGraph& problem, const Placement& even, const Communicator& ranks) {
    std::vector<Id> before;
    for (std::size_t block = 0; block < even.factors.size(); ++block) {
      for_each_own_factor(problem, block, even.factors[block], ranks, [&](Index /*i*/, std::span<const Id> members) {
        edges += members.size();
        for (std::size_t slot = 0; slot < members.size(); ++slot) {
          const NodePlace place = problem.place_of(members[slot]);
          cut_edges += even.variables[place.block].is_mine(place.index) ? 0 : 1;
          const Id last = slot < before.size() ? before[slot] : members[slot];
          far_steps += std::max(last, members[slot]) - std::min(last, members[slot]) > kLongestNearStep ? 1 : 0;
        }
        before.assign(members.begin(), members.end());
      });
    }
    most_edges = ranks.highest(edges);
    for (Id* count : {&edges, &cut_edges, &far_steps}) *count = ranks.sum(*count);
  }

  double share_of_edges(Id count) const { return static_cast<double>(count) / static_cast<double>(edges + 1); }

  // A large graph keeps its even ranges if they cut few edges, as a lattice's do.
  bool splits_well(int ranks) const {
    return ranks == 1 || (edges > kMostEdgesToCutAlways && share_of_edges(cut_edges) <= kAllowedCut &&
                          share_of_edges(most_edges) * ranks <= kAllowedEdgeImbalance);
  }

  Id edges = 0;
  Id cut_edges = 0;
  Id far_steps = 0;
  Id most_edges = 0;  // on one rank
};

Placement place(const FactorGraph& problem, const Communicator& ranks, bool may_cut) {
  Placement given;
  ranks.together([&] { given = placement_by_parts(problem, ranks); });
  const bool fits_cache = problem.node_count() / ranks.size() <= kMostNodesInCache;
  if (!may_cut || has_hints(problem) || (ranks.size() == 1 && fits_cache)) return given;
  const Survey survey(problem, given, ranks);
  if (survey.edges == 0) return given;  // there may not even be a variable for a factor to go with
  std::optional<Placement> scattered;
  if (!survey.splits_well(ranks.size()) && can_cut(survey.edges + problem.variable_count()))
    scattered = placement_by_cut(problem, survey.most_edges, ranks);
  if (!scattered && !fits_cache && survey.share_of_edges(survey.far_steps) > kAllowedFarSteps)
    scattered = placement_at_home(problem, ranks);
  return scattered ? ordered_for_locality(problem, *scattered, ranks) : given;
}

}  // namespace

Layout::Layout(const FactorGraph& problem, const Communicator& ranks, bool may_cut)
    : problem_(&problem), placement_(place(problem, ranks, may_cut)), is_by_id_(ranks.size() == 1 && most_hops() == 1) {
  ranks.together([&] {
    first_positions_.push_back(0);
    for (std::size_t block = 0; block < problem.variables().size(); ++block) {
      const std::size_t nodes = variables(block).size() * problem.variables()[block].dimension;
      first_positions_.push_back(to_index(first_positions_.back() + nodes));
    }
  });
  if (!problem.is_spread()) return;
  with_own_factors_ = problem.with_factors(
      [&](std::size_t block) { return make_own_factors(problem.factors()[block], factors(block), ranks); });
}

int Layout::next_hop(Id node) const {
  const NodePlace place = problem_->place_of(node);
  return variables(place.block).next_hop(place.index);
}

// A node's home knows its owner, which is its next hop from there.
std::vector<int> Layout::owners_of(std::span<const Id> nodes, const Communicator& ranks) const {
  const auto home_of = [&](Id node) {
    const NodePlace place = problem_->place_of(node);
    return variables(place.block).owner(place.index);
  };
  std::vector<int> owners(nodes.size());
  std::ranges::transform(nodes, owners.begin(), home_of);
  if (most_hops() == 1) return owners;
  fetch<int>(
      home_of, nodes.size(), [&](std::size_t i) { return nodes[i]; },
      [&](Id node, std::vector<int>& out) { out.push_back(next_hop(node)); },
      [&](std::size_t i, std::span<const int> owner) { owners[i] = owner.front(); }, ranks);
  return owners;
}

}  // namespace triweight
