#include "models/packing/verify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "partition/close_pairs.hpp"

namespace triweight::packing {
namespace {

double overlap_with_walls(const Balls& balls) {
  double worst = 0;
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : balls.centre(i)) {
      if (!std::isfinite(coordinate)) return std::numeric_limits<double>::infinity();
      worst = std::max({worst, balls.radii[i] - coordinate, coordinate + balls.radii[i] - 1});
    }
  }
  return worst;
}

}  // namespace

double largest_overlap(const Balls& balls, const Communicator& ranks) {
  double worst = ranks.max(overlap_with_walls(balls));
  if (std::isinf(worst)) return worst;
  const std::size_t dimension = balls.dimension;
  BallRows rows{dimension, dimension + 1, {}};
  rows.cells.reserve(balls.owners.size() * rows.width);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    rows.cells.insert(rows.cells.end(), balls.centre(i).begin(), balls.centre(i).end());
    rows.cells.push_back(balls.radii[i]);
  }
  for_each_close_pair(std::move(rows), ranks, [&](const double* a, const double* b) {
    double squared = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) squared += (a[axis] - b[axis]) * (a[axis] - b[axis]);
    worst = std::max(worst, a[dimension] + b[dimension] - std::sqrt(squared));
  });
  return ranks.max(worst);
}

}  // namespace triweight::packing
