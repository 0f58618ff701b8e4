#include "models/packing/largest/round_kind.hpp"

#include "models/packing/largest/starts.hpp"

namespace triweight::packing {
namespace {

constexpr std::size_t kMostCoordinatesWhenSmall = 200;
constexpr std::size_t kMostCoordinatesWhenAnnealed = 1000;  // more would leave time for too few lattices

constexpr RoundKind kLarge;

// Stirring is the one move that reaches every ball of a large packing that has no order to lose.
constexpr RoundKind kLargeAndDisordered{.odds_of_stirring = 0.5};

// Many short rounds.
constexpr RoundKind kSmall{.least_squeeze = 1e-4,
                           .least_squeeze_from_best = kLeastFineSqueeze,
                           .patience = 6,
                           .starts_per_patience = 1,
                           .range_of_stirring = 200};

// Long rounds of swaps, squeezed so hard that a swap changes the energy only a little.
constexpr RoundKind kSmallAndMixed{.least_squeeze = 4e-3,
                                   .least_squeeze_from_best = 4e-3,
                                   .range_of_squeezes = 5,
                                   .squeeze_after_gain = 0.01,
                                   .patience = 0,
                                   .patience_per_ball = 8,
                                   .starts_per_patience = 0.02,
                                   .temperature = 1,
                                   .odds_of_stirring = 0,
                                   .odds_of_swap = 0.75,
                                   .odds_of_holes = 0.85};

// Long rounds in which a lattice's faults wander.
constexpr RoundKind kAnnealedLattice{.least_squeeze = 1.2e-3,
                                     .least_squeeze_from_best = 1.2e-3,
                                     .range_of_squeezes = 4,
                                     .squeeze_after_gain = 3e-3,
                                     .patience = 80,
                                     .starts_per_patience = 0.4,
                                     .temperature = 18,
                                     .odds_of_stirring = 0,
                                     .odds_of_holes = 0.75};

}  // namespace

bool is_small(const Balls& all) { return all.centres.size() <= kMostCoordinatesWhenSmall; }

const RoundKind& kind_of_round(const Balls& all, std::uint64_t round) {
  if (is_small(all)) return all.are_nearly_equal() ? kSmall : kSmallAndMixed;
  if (!suits_lattices(all)) return kLargeAndDisordered;
  return round > 0 && round % 3 == 0 && all.centres.size() <= kMostCoordinatesWhenAnnealed ? kAnnealedLattice : kLarge;
}

}  // namespace triweight::packing
