// The numbers by which a jammed packing is judged.
#pragma once

#include <optional>

#include "models/job/record.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Two balls of a jammed packing are in contact if they would touch with their radii larger by this share.
inline constexpr double kTouchingWhenJammed = 4e-4;

struct Structure {
  void describe(Record& record) const;

  // A *rattler* has no more contacts than there are dimensions, not counting those with other rattlers.
  Id rattlers = 0;
  double contacts_per_ball = 0;  // among the rest, walls included

  std::optional<double> order;  // see bond_order
};

// The mean bond order of Lechner and Dellago (2008): q6 over 12 neighbours in space, or psi6 over 6 in the plane, after
// averaging over each ball and its neighbours. Other dimensions have none. Collective.
double bond_order(const Balls& balls, const Communicator& ranks);

// No rank holds more than its share of the contacts. Collective.
Structure measure_structure(const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
