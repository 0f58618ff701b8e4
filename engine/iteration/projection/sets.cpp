#include "engine/iteration/projection/sets.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/memory.hpp"

namespace triweight {
namespace {

constexpr std::size_t kNumbersPerGroup = 2048;

// The set of each factor, counting from the block's first. Every rank goes through the whole block, and so all agree.
std::vector<Index> assign_sets(const Context& context, std::size_t block) {
  const FactorGraph& problem = context.problem;
  const FactorBlock& factors = problem.factors()[block];
  std::vector<Index> set_of(factors.scope.shape.count);
  std::vector<std::vector<bool>> is_taken;
  std::vector<Id> members;
  for (Id index = 0; index < set_of.size(); ++index) {
    problem.list_members(block, index, members);
    const auto has_room = [&](const std::vector<bool>& taken) {
      return std::ranges::none_of(members, [&](Id node) { return taken[node]; });
    };
    set_of[index] = static_cast<Index>(std::ranges::find_if(is_taken, has_room) - is_taken.begin());
    if (set_of[index] == is_taken.size()) {
      require_memory(context.ranks.alone(), static_cast<double>(is_taken.size() * problem.node_count()),
                     "the sets of this problem");
      is_taken.emplace_back(problem.node_count());
    }
    for (const Id node : members) {
      if (is_taken[set_of[index]][node])
        throw invalid("{} has one variable twice, so it is not a set to project on", factors.describe(index));
      is_taken[set_of[index]][node] = true;
    }
  }
  return set_of;
}

}  // namespace

Sets::Sets(Context& context, const LocalGraph& graph)
    : context_(context),
      graph_(graph),
      counterparts_(graph.halo, graph.size()),
      to_copies_(context.ranks, graph.halo, Direction::to_copies),
      to_owners_(context.ranks, graph.halo, Direction::to_originals) {
  for (const LocalFactors& factors : graph.blocks) {
    const std::vector<Index> set_of = assign_sets(context, factors.block);
    const bool is_contiguous = context.problem.factors()[factors.block].abilities.contiguous;
    const std::size_t first = sets_.size();
    sets_.resize(first + std::ranges::max(set_of) + 1);
    for (std::size_t i = 0; i < factors.size(); ++i) {
      std::vector<Group>& set = sets_[first + set_of[factors.indices[i]]];
      const auto members = factors.members_of(i);
      if (set.empty() || set.back().arity != members.size() || set.back().members.size() >= kNumbersPerGroup ||
          is_contiguous)
        set.push_back({&factors, members.size()});
      set.back().indices.push_back(factors.indices[i]);
      set.back().members.insert(set.back().members.end(), members.begin(), members.end());
    }
  }
  for (std::vector<Group>& set : sets_) {
    for (Group& group : set) {
      const std::vector<Index> by_factor = group.members;
      for (std::size_t k = 0; k < by_factor.size(); ++k)
        group.members[k % group.arity * group.indices.size() + k / group.arity] = by_factor[k];
    }
  }
}

void Sets::update_copies(Point& point) {
  const Timed timed(context_.profile, Phase::halo);
  to_copies_.begin([&](Index node, double* value) { *value = point[node]; });
  to_copies_.end([&](Index node, const double* value) { point[node] = *value; });
}

void Sets::project(std::size_t set, Point& point, std::uint32_t tie_key) {
  update_copies(point);
  const Timed timed(context_.profile, Phase::factors);
  for (const Group& group : sets_[set]) project_group(group, point, tie_key);
  to_owners_.begin();
  to_owners_.end();
  for (std::size_t k = 0; k < graph_.halo.neighbours.size(); ++k) {
    for (const Claim& claim : to_owners_.received(k))
      point[graph_.halo.neighbours[k].originals[claim.position]] = claim.value;
  }
}

void Sets::project_group(const Group& group, Point& point, std::uint32_t tie_key) {
  const std::size_t block = group.factors->block;
  const FactorBlock& factors = context_.problem.factors()[block];
  const std::size_t dimension = factors.scope.shape.dimension;
  const std::size_t count = group.indices.size();
  const std::size_t edges = group.members.size();
  rows_.resize(std::max(rows_.size(), edges * (2 * dimension + 3)));
  double* const n = rows_.data();
  double* const x = n + edges * dimension;
  double* const weights = x + edges * dimension;
  double* const radii = weights + edges;
  const auto for_each_component = [&](auto visit) {
    for (std::size_t row = 0; row < group.arity * dimension; ++row) {
      const Index* const members = &group.members[row / dimension * count];
      for (std::size_t i = 0, axis = row % dimension; i < count; ++i)
        visit(row * count + i, static_cast<Index>(members[i] + axis));
    }
  };
  for_each_component([&](std::size_t at, Index node) { n[at] = point[node]; });
  std::fill_n(weights, edges, 1.0);
  for (std::size_t k = 0; k < edges; ++k) radii[k] = graph_.radius(group.members[k]);
  try {
    Batch batch{{count, group.arity, dimension, 1, count, n, weights, radii, x, radii + edges, group.indices.data(),
                 nullptr, block, tie_key}};
    context_.states.attach(batch);
    factors.factor->minimise(batch);
  } catch (...) {
    return context_.faults.threw(block);
  }
  for_each_component([&](std::size_t at, Index node) {
    if (!std::isfinite(x[at])) return context_.faults.not_finite(block, group.indices[at % count]);
    point[node] = x[at];
    if (node < graph_.owned) return;
    const Counterparts::Place place = counterparts_.of(node).front();
    to_owners_.post(place.neighbour, {place.position, x[at]});
  });
}

Residuals Sets::judge(Point& point) {
  update_copies(point);
  const Timed timed(context_.profile, Phase::verify);
  Residuals residuals;
  for (const LocalFactors& factors : graph_.blocks) {
    const FactorBlock& block = context_.problem.factors()[factors.block];
    const std::size_t dimension = block.scope.shape.dimension;
    values_.resize(std::max(values_.size(), block.scope.shape.greatest_arity * dimension));
    radii_.resize(values_.size());
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const auto members = factors.members_of(i);
      for (std::size_t slot = 0; slot < members.size(); ++slot) {
        for (std::size_t axis = 0; axis < dimension; ++axis)
          values_[slot * dimension + axis] = point[members[slot] + axis];
        radii_[slot] = graph_.radius(members[slot]);
      }
      try {
        const double violation =
            block.factor->violation({{factors.indices[i], members.size(), dimension, values_.data(), radii_.data()}});
        if (std::isnan(violation)) context_.faults.not_finite(factors.block, factors.indices[i]);
        residuals.residual = std::max(residuals.residual, violation);
        residuals.unsettled += violation > context_.rules.tolerance ? 1 : 0;
      } catch (...) {
        context_.faults.threw(factors.block);
      }
    }
  }
  return residuals;
}

}  // namespace triweight
