#pragma once

#include <cstdint>
#include <vector>

#include "engine/search/propagator.hpp"

namespace triweight::search {

enum class Outcome { undecided, found, exhausted };

// Depth-first search. A *decision* switches on a variable of the unsatisfied set with the fewest open variables. Its
// other branch switches that variable off.
class Backtracking {
 public:
  explicit Backtracking(const Core& core) : core_(core), state_(core) {}

  // Searches until the next solution, the end of the tree, or a total of `limit` decisions.
  Outcome advance(std::uint64_t limit);

  const Values& values() const { return state_.values(); }
  std::uint64_t decisions() const { return decisions_; }

  // save() encodes the whole state as numbers. restore() returns false if the numbers do not fit this core.
  std::vector<Id> save() const;
  bool restore(const std::vector<Id>& saved);

 private:
  struct Branch {
    Index variable;
    Value value;
    std::size_t trail_size;
  };

  Index pick() const;
  void take(Index variable, Value value);

  const Core& core_;
  Propagator state_;
  std::vector<Branch> path_;
  std::uint64_t decisions_ = 0;
  bool is_spent_ = false;  // this leaf has been reported
};

}  // namespace triweight::search
