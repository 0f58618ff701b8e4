// Shared by the factors on variables that are 0 or 1.
#pragma once

#include <algorithm>
#include <cmath>
#include <triweight/factor.hpp>
#include <tuple>

namespace triweight {

// How much a slot with message n gains by being 1 instead of 0. Zero weights and then a draw break ties.
using Merit = std::tuple<double, double, std::uint32_t>;

inline Merit merit_of_one(const Edges& edges, std::size_t slot, double n) {
  const double weight = edges.weight_in(slot);
  return {weight == kCertain ? (n > 0.5 ? kCertain : -kCertain) : weight * (n - 0.5), n, edges.draw(slot)};
}

// The furthest that a value is from 0 or 1; or 1 if, rounded, too few or too many are on.
inline double distance_from_count(const Assignment& at, std::size_t least, std::size_t most) {
  double worst = 0;
  std::size_t on = 0;
  for (std::size_t slot = 0; slot < at.arity; ++slot) {
    on += at.value(slot) > 0.5 ? 1 : 0;
    worst = std::max(worst, std::abs(at.value(slot) - (at.value(slot) > 0.5 ? 1 : 0)));
  }
  return on < least || on > most ? std::max(worst, 1.0) : worst;
}

namespace factors {

// Lists the largest message of each factor, with ties broken at random.
std::size_t choose_largest(const IndicatorBatch& batch);

}  // namespace factors
}  // namespace triweight
