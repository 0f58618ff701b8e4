// The settings of the search's rounds, which follow from the packing's size and its mix of radii.
#pragma once

#include <cstdint>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// The defaults are those for a large packing that may form a lattice.
struct RoundKind {
  // A round's *squeeze* is how far its target is above the best scale. A hard squeeze smooths the landscape, and only a
  // light one tells near ties apart. It is drawn from the least value up to `range_of_squeezes` times as much.
  double least_squeeze = 3e-4;
  double least_squeeze_from_best = 3e-4;  // in a round that goes on from the best
  double range_of_squeezes = 30;
  double squeeze_after_gain = 4.5e-3;

  // The *patience* is the number of failed trials that ends a round. It grows with the square root of the round's
  // number.
  double patience = 15;
  double patience_per_ball = 0;
  double starts_per_patience = 5;  // at most

  // An *annealed* round accepts a rise in energy by Metropolis's rule. Its temperature is in shares of one ball's
  // energy.
  double temperature = 0;

  // Each is the chance of that move if no earlier one was drawn. The last move is a shake.
  double odds_of_stirring = 0.03;
  double odds_of_swap = 0.5;
  double odds_of_holes = 0.45;
  std::uint64_t range_of_stirring = 2000;  // iterations
};

inline constexpr double kLeastFineSqueeze = 1e-5;  // the lightest of any kind

bool is_small(const Balls& all);
const RoundKind& kind_of_round(const Balls& all, std::uint64_t round);

}  // namespace triweight::packing
