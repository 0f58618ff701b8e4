// Which points are within reach of each other, many at a time.
#pragma once

#include <cstdint>
#include <span>
#include <triweight/factor.hpp>

#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"

namespace triweight {

// A few consecutive points that may be near `point`: bit k of `bits` stands for the point first + k. Testing a fixed
// number at once takes no branch that the processor could mispredict.
struct Window {
  static constexpr Index kWidth = 8;

  Index point;
  Index first;
  Index bits;
};

// Clears the bits of the points that are out of reach.
void keep_near(const PointRows& points, Reach reach, std::span<Window> windows);

// A pair is *live* while it has a u that must be kept for the next iteration.
struct Pair {
  bool is_live() const { return u_at != 0; }

  Index first;
  Index second;
  Index u_at = 0;
};

inline constexpr Index kPairsAtOnce = 64;

// A bit for each pair that is live or within reach.
std::uint64_t wanted_pairs(const PointRows& points, Reach reach, std::span<const Pair> pairs);

}  // namespace triweight
