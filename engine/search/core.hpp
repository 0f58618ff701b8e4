// The *core* of a problem on variables that are 0 or 1: all of its live graph, as sets of variables of which at most
// one or at least one is on, or both. Search works on the core, and needs all of it in one place. A factor that states
// clauses takes part through extra variables, among them the complement of any that it negates.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"

namespace triweight::search {

enum Value : std::int8_t { kOpen = -1, kOff = 0, kOn = 1 };
using Values = std::vector<Value>;

// A core is the same on any partition: variables are in order of node id, and sets in order of block and index.
struct Core {
  enum Kind : std::uint8_t { kAtMostOne = 1, kAtLeastOne = 2, kExactlyOne = 3 };

  Index variable_count() const { return static_cast<Index>(given.size()); }
  Index set_count() const { return static_cast<Index>(kinds.size()); }
  std::size_t edge_count() const { return members.size(); }

  std::span<const Index> members_of(Index set) const {
    return {members.data() + member_starts[set], members.data() + member_starts[set + 1]};
  }
  std::span<const Index> sets_of(Index variable) const {
    return {sets.data() + set_starts[variable], sets.data() + set_starts[variable + 1]};
  }

  // Whether the core is an exact cover, perhaps with optional items: every set allows at most one variable, there are
  // no extra variables, and no value is given.
  bool is_cover() const;

  // For a cover: the same sets on only these variables, in this order.
  Core restricted_to(std::span<const Index> variables) const;

  void add_set(Kind kind, std::span<const Index> variables);
  void index_sets();

  std::vector<Id> nodes;  // the node id of each variable; extra variables come last and have none
  Values given;
  std::vector<Kind> kinds;
  std::vector<Index> member_starts{0};
  std::vector<Index> members;
  std::vector<Index> set_starts;
  std::vector<Index> sets;
};

// obstacle_to_core() says why the graph has no core, or returns nothing if gather_core() can be called. Both are
// collective, and give the same result on all ranks.
std::optional<std::string> obstacle_to_core(const Context& context, const LocalGraph& graph);
Core gather_core(const Context& context, const LocalGraph& graph);

}  // namespace triweight::search
