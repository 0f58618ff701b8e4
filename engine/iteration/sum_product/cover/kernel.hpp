// One iteration of sum-product on an exact cover.
//
// Each edge sends its set the odds that its member or segment is on, as far as the rest of the graph knows. The set
// answers with the inverse of its *rivals*: the sum of the odds on its other edges, damped by the geometric mean with
// their last value. A member's belief is then
//
//     p = (product of the rivals on its edges)^-power,  normalised over its cluster,
//
// and an edge whose members' beliefs sum to P sends P / (1 - P) times its rivals.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/iteration/iteration.hpp"
#include "engine/iteration/sum_product/cover/tiles.hpp"

namespace triweight::cover {

// Every constraint is slightly soft, so that a contradiction stays local and can move on. A set may stay empty at the
// first odds, and no edge sends more than the second.
inline constexpr float kOddsOfEmptySet = 0x1p-15F;
inline constexpr float kLargestOdds = 0x1p18F;

// Messages are multiples of this, so that their sums in double precision are exact, whatever their order.
inline constexpr float kOddsQuantum = 0x1p-25F;
static_assert(kLargestOdds / kOddsQuantum * Tiles::kLargestSet <= 0x1p52);

// The total of padding's set. It is negative whatever is added to it.
inline constexpr double kNoSet = -0x1p60;

struct Messages {
  std::vector<float> beliefs;  // by member
  std::vector<float> odds;     // by edge
  std::vector<float> rivals;   // by edge
  std::vector<double> totals;  // by set: the sum of its edges' odds, and the odds that it is empty
};

// What a thread makes of its shares.
struct alignas(128) Workspace {
  std::vector<double> sums;  // by set, of the odds on their edges
  Residuals residuals;
  std::vector<float> scratch;
};

// Updates the beliefs, odds and rivals of some tiles, and adds the odds to the sums.
void update_clusters(const Tiles& tiles, std::span<const Tile> some, float power, Messages& messages, Workspace& own);

}  // namespace triweight::cover
