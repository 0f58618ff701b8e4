#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/graph/placement.hpp"

namespace triweight {

// Which rank owns each variable and each listed factor, and in what order it keeps them. That follows the problem's
// parts if it has any. Otherwise the ranks get even ranges, or where those would be poor, the graph is cut and each
// rank's share is ordered for locality. For a point set this gives each point's *home* rank; during the iterations, a
// point moves to whichever rank holds its part of space.
class Layout {
 public:
  // Collective. Pass may_cut = false for a single pass over the problem, which would not repay the time of a graph cut.
  Layout(const FactorGraph& problem, const Communicator& ranks, bool may_cut = true);

  // The same problem, with a Factor object for every factor that this rank owns.
  const FactorGraph& problem() const { return with_own_factors_ ? *with_own_factors_ : *problem_; }

  const Owners& variables(std::size_t block) const { return placement_.variables[block]; }
  const Owners& factors(std::size_t block) const { return placement_.factors[block]; }

  // See Owners for these two. A problem with a point set is never scattered, so there the next hop is the owner.
  int next_hop(Id node) const;
  int most_hops() const { return placement_.variables.empty() ? 1 : variables(0).most_hops(); }

  std::vector<int> owners_of(std::span<const Id> nodes, const Communicator& ranks) const;  // collective

  // A rank keeps its nodes block by block, and a variable's components together. Returns kAbsent for another rank's
  // node.
  Index position(Id node) const { return is_by_id_ ? static_cast<Index>(node) : position_in_share(node); }
  Index first_position(std::size_t block) const { return first_positions_[block]; }
  Index node_count() const { return first_positions_.back(); }

 private:
  Index position_in_share(Id node) const;

  const FactorGraph* problem_;
  std::optional<FactorGraph> with_own_factors_;
  Placement placement_;
  std::vector<Index> first_positions_;
  bool is_by_id_ = false;  // a node's position is its id
};

inline Index Layout::position_in_share(Id node) const {
  const NodePlace place = problem_->place_of(node);
  const Index position = variables(place.block).position(place.index);
  if (position == kAbsent) return kAbsent;
  return static_cast<Index>(first_positions_[place.block] + position * problem_->variables()[place.block].dimension +
                            place.axis);
}

}  // namespace triweight
