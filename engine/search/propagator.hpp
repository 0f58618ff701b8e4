#pragma once

#include <cstddef>
#include <vector>

#include "engine/search/core.hpp"

namespace triweight::search {

// Unit propagation on a core. Each set counts its open variables, and a trail of assignments lets them be undone.
class Propagator {
 public:
  explicit Propagator(const Core& core);  // propagates the core's given values

  const Values& values() const { return values_; }
  Index open_in(Index set) const { return counts_[set] % kOneOn; }
  bool is_needy(Index set) const { return counts_[set] < kOneOn && (core_.kinds[set] & Core::kAtLeastOne) != 0; }

  // False once there is a contradiction, until it is undone. assign() returns the same.
  bool is_consistent() const { return is_consistent_; }
  bool assign(Index variable, Value value);

  const std::vector<Index>& trail() const { return trail_; }
  void undo(std::size_t trail_size);  // the state at that trail size must have been consistent

 private:
  static constexpr Index kOneOn = 1 << 30;

  void switch_off(Index variable);
  void switch_on(Index variable);
  void settle();

  const Core& core_;
  Values values_;
  std::vector<Index> counts_;  // by set: its open variables, plus kOneOn once one is on
  std::vector<Index> first_on_;
  std::vector<Index> trail_;
  std::vector<Index> short_sets_;
  bool is_consistent_ = true;
};

}  // namespace triweight::search
