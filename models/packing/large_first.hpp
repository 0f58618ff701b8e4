// A start for balls of very different sizes. No ball moves by more than a fraction of the mean diameter in an
// iteration, so it takes thousands to part two large balls, or to bring a small one out of a large one.
#pragma once

#include <optional>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Draws new centres: for the large balls one after another, each clear of the earlier ones where it can be, and then
// for the rest clear of the large ones. Returns nothing if no ball is large, or if the centres are the user's.
// Collective.
std::optional<Balls> with_large_first(const Balls& balls, std::uint64_t seed, const Communicator& ranks);

}  // namespace triweight::packing
