#pragma once

#include <cstdint>
#include <vector>

#include "engine/search/propagator.hpp"

namespace triweight::search {

enum class Outcome { undecided, found, exhausted };

// Depth-first search. A *decision* switches on a variable of the set with the fewest left; its other branch, off.
class Backtracking {
 public:
  explicit Backtracking(const Core& core) : core_(core), state_(core) {}

  // Until the next solution, the end, or `limit` decisions in all.
  Outcome advance(std::uint64_t limit);

  const Values& values() const { return state_.values(); }
  std::uint64_t decisions() const { return decisions_; }

  // The whole state as numbers, and back. restore() returns whether they made sense.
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
