#pragma once

#include <cstddef>
#include <vector>

#include "engine/search/core.hpp"

namespace triweight::search {

// Certainty on a core, by counters, with a trail so that it can be taken back.
class Propagator {
 public:
  explicit Propagator(const Core& core);  // with all that follows from what is given

  const Values& values() const { return values_; }
  Index open_in(Index set) const { return counts_[set] % kOneOn; }
  bool is_needy(Index set) const { return counts_[set] < kOneOn && (core_.kinds[set] & Core::kAtLeastOne) != 0; }

  // False once there is a contradiction, until it is undone. assign() returns the same.
  bool is_consistent() const { return is_consistent_; }
  bool assign(Index variable, Value value);

  const std::vector<Index>& trail() const { return trail_; }
  void undo(std::size_t trail_size);  // to a consistent state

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
