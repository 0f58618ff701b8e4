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

// Local search on a cover that never has a conflict. A *move* picks an uncovered set, and switches on the one of its
// variables that evicts fewest others. The evicted are barred for a few moves. Evicting two is allowed only now and
// then, and more often as the end comes near.
class Repair {
 public:
  explicit Repair(const Core& core);  // for which is_cover()

  // Switches on as many of the favourites as fit, the strongest first.
  void start(std::vector<Favourite> favourites, std::uint64_t seed);

  // Returns false if `must_stop` cut it short.
  bool run(std::uint64_t moves, const std::function<bool()>& must_stop);

  // The best since start().
  std::size_t fewest_uncovered() const { return fewest_uncovered_; }
  Values best() const;

 private:
  static constexpr std::size_t kOthers = 3;
  static constexpr std::size_t kMostEdgesForTable = 1'000'000;  // beyond that, it costs more memory than it saves time

  std::uint64_t draw();
  Index draw_below(std::size_t bound) { return static_cast<Index>((draw() >> 32) * bound >> 32); }
  Index evictions(Index edge) const;
  void move();
  void switch_on(Index variable);
  void switch_off(Index variable);

  const Core& core_;
  std::vector<std::array<Index, kOthers>> others_;  // by edge: its variable's other sets, if none has more than that
  std::vector<std::uint32_t> uphill_odds_;          // by the number of uncovered sets

  std::vector<Index> holder_;  // by set, and for one more that pads others_
  std::vector<Index> uncovered_;
  std::vector<Index> place_;  // in uncovered_
  std::vector<std::uint32_t> barred_until_;
  std::vector<Index> options_;
  std::uint32_t now_ = 0;
  std::uint64_t draws_ = 0;

  std::vector<Index> best_holders_;
  std::size_t fewest_uncovered_ = 0;
};

}  // namespace triweight::search
