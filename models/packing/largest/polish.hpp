#pragma once

#include <functional>
#include <vector>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Centres, and the largest factor on all radii at which the balls do not overlap.
struct Arrangement {
  std::vector<double> centres;
  double scale = 0;
};

// Whether the packing is small enough for polish's Cholesky factorisations to take seconds at most.
bool can_polish(const Balls& all);

// Climbs to the nearest local optimum, to full precision, by linear programs on the contacts and near contacts. It
// never makes the arrangement worse. `must_stop` is asked between factorisations.
void polish(const Balls& all, Arrangement& arrangement, const std::function<bool()>& must_stop);

}  // namespace triweight::packing
