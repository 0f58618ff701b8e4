#pragma once

#include <span>
#include <vector>

#include "engine/cloud/cell_grid.hpp"
#include "engine/cloud/pair_list.hpp"
#include "engine/cloud/points.hpp"
#include "partition/bisection.hpp"
#include "partition/halo.hpp"

namespace triweight {

struct Neighbourhood {
  CellGrid grid;
  Halo ghosts;
};

// Sends each point, with its live pairs, to the rank whose box it is in; sorts the points by cell; and fetches the
// ghosts within `reach`, or further if a live pair is longer. Afterwards each list has only its live pairs, at their
// points' new places. The ghosts must be up to date. Collective.
Neighbourhood migrate(const Communicator& ranks, const Bisection& boxes, Reach reach, double largest_radius,
                      Points& points, std::span<PairList> lists);

}  // namespace triweight
