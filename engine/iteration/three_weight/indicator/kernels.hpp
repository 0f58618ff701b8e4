#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/iteration/three_weight/indicator/outboxes.hpp"
#include "engine/iteration/three_weight/indicator/wiring.hpp"

namespace triweight::indicator {

// A tally counts in units of 1 / kOne, and beliefs are rounded to them. Then z - n is exact in double precision.
inline constexpr float kOne = 1 << 22;
inline constexpr Index kMaxDegree = 511;  // for tallies to fit 31 bits

struct Node {
  std::uint32_t tally;  // the sum of x; zero between iterations
  float belief;
};

// Adds each x to its node's tally, and marks the node.
void tally(std::span<const Index> which, const float* x, Node* nodes, std::uint64_t* marks);
void tally(std::span<const Entry> choices, Node* nodes, std::uint64_t* marks);

// Lists, in order, a band's nodes that are marked in either set, and clears the second. It may write kSpareNodes more.
inline constexpr std::size_t kSpareNodes = 8;
std::size_t list_marked(Range band, const std::uint64_t* marks, std::uint64_t* old_marks, Index* nodes);

struct Update {
  const Wiring* wiring;
  Node* nodes;
  float* n;
  float gain;         // 1 + step
  float keep;         // 1 - leak
  Outboxes* changes;  // for the edges of other shares and ranks

  float residual = 0;  // the largest |x - z|, if every x is 0 or 1
  std::uint64_t disagreeing = 0;
};

// Makes the changes that another share or rank has sent for these edges.
inline void patch(std::span<const Entry> changes, float* n) {
  for (const Entry change : changes) n[change.item] += change.value;
}

// The leak, for whole tiles.
void fade(float* n, std::size_t count, float keep);

// The z update, and its part in the u update, for some nodes of one class.
void concur(const NodeClass& kind, std::span<const Index> active, Update& update);

}  // namespace triweight::indicator
