#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "engine/search/core.hpp"

namespace triweight::search {

struct Favourite {
  float belief;
  Index variable;
};

// Local search for an exact cover, through states in which no set has two variables on. A *move* picks an uncovered
// set, and switches on the one of its variables that evicts fewest others. Evicted variables are barred from returning
// for a few moves. A move may evict two only with a small probability, which rises as fewer sets remain uncovered.
class Repair {
 public:
  explicit Repair(const Core& core);  // requires core.is_cover()

  // Switches on as many of the favourites as fit, the strongest first.
  void start(std::vector<Favourite> favourites, std::uint64_t seed);

  // Returns false if `must_stop` cut it short.
  bool run(std::uint64_t moves, const std::function<bool()>& must_stop);

  // The best state since start(), which is the one with the fewest uncovered sets.
  std::size_t fewest_uncovered() const { return fewest_uncovered_; }
  Values best() const;

 private:
  using Short = std::uint16_t;
  static constexpr Index kRow = 4;

  std::uint64_t draw();
  template <bool HasRows>
  Index evictions(Index edge) const;
  template <bool HasRows>
  void move();
  template <class Sets>
  void switch_on(Index variable, const Sets& sets);
  template <class Sets>
  void switch_off(const Sets& sets);

  const Core& core_;
  std::vector<std::uint32_t> uphill_odds_;  // by the number of uncovered sets

  // These tables are built only for a small core with no variable in more than kRow sets. rows_ holds each variable's
  // sets, padded with a dummy set that is never held. other_sets_ holds, for each edge, the other sets of its variable,
  // so that a move reads its options from one short stretch of memory.
  std::vector<std::array<Short, kRow>> rows_;
  std::vector<std::array<Short, kRow - 1>> other_sets_;

  std::vector<Index> holder_;  // by set, including the dummy: the variable that is on, or kAbsent
  std::vector<Index> uncovered_;
  std::vector<Index> place_;  // in uncovered_; kAbsent for a set that may stay empty
  std::vector<std::uint32_t> barred_until_;
  std::vector<Index> options_;
  std::uint32_t now_ = 0;
  std::uint64_t draws_ = 0;

  std::vector<Index> best_holders_;
  std::size_t fewest_uncovered_ = 0;
};

}  // namespace triweight::search
