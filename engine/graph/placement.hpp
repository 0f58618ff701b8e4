// Ways to give a problem's variables and factors their owners. A Layout chooses among them. All are collective.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/problem/factor_graph.hpp"
#include "partition/cut/fetch.hpp"

namespace triweight {

// By block. A factor on each variable of a block is with its variable, unless the problem gives it parts of its own.
struct Placement {
  std::vector<Owners> variables;
  std::vector<Owners> factors;
};

// Whole parts where a block has any, and even ranges elsewhere. This one makes no collective call.
Placement placement_by_parts(const FactorGraph& problem, const Communicator& ranks);

// The rest give scattered owners, and are for problems with neither parts nor point sets.

Placement placement_at_home(const FactorGraph& problem, const Communicator& ranks);

// Cuts the graph. Returns nothing if that would leave a rank with many more than `most_edges`, as it does where a few
// variables have all the factors.
std::optional<Placement> placement_by_cut(const FactorGraph& problem, Id most_edges, const Communicator& ranks);

// The same owners, but each rank keeps its share in an order that has neighbours close in memory.
Placement ordered_for_locality(const FactorGraph& problem, const Placement& placement, const Communicator& ranks);

// Calls take(position, values) for each item of a block of `count` that this rank owns, in order. answer(index, out)
// appends those values to a std::vector<T>, and is called where the problem knows them.
template <class T, class Answer, class Take>
void for_each_own(const FactorGraph& problem, Id count, const Owners& owners, const Communicator& ranks, Answer answer,
                  Take take) {
  if (problem.is_spread() && ranks.size() > 1) {
    return fetch<T>(
        home_in(Owners::even(count, ranks)), owners.size(),
        [&](std::size_t i) { return owners.item(static_cast<Index>(i)); }, answer,
        [&](std::size_t i, std::span<const T> values) { take(static_cast<Index>(i), values); }, ranks);
  }
  ranks.together([&] {
    std::vector<T> values;
    for (Index i = 0; i < owners.size(); ++i) {
      values.clear();
      answer(owners.item(i), values);
      take(i, std::span<const T>(values));
    }
  });
}

// Likewise for the members of a block's factors.
template <class Take>
void for_each_own_factor(const FactorGraph& problem, std::size_t block, const Owners& owners, const Communicator& ranks,
                         Take take) {
  std::vector<Id> members;
  const auto answer = [&](Id index, std::vector<Id>& out) {
    if (out.empty()) return problem.list_members(block, index, out);
    problem.list_members(block, index, members);
    out.insert(out.end(), members.begin(), members.end());
  };
  for_each_own<Id>(problem, problem.factors()[block].scope.shape.count, owners, ranks, answer, take);
}

}  // namespace triweight
