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

// What slots gain together by being 1 instead of 0. Certain slots count before all others, and those with no opinion
// after.
struct Gain {
  auto operator<=>(const Gain&) const = default;
  Gain operator+(const Gain& other) const {
    return {certain + other.certain, standard + other.standard, faint + other.faint};
  }
  Gain operator-(const Gain& other) const {
    return {certain - other.certain, standard - other.standard, faint - other.faint};
  }

  double certain = 0;
  double standard = 0;
  double faint = 0;
};

// Rounded so that sums are exact, and equal ones tie whatever their order. A draw then decides.
inline Gain gain_of_one(const Edges& edges, std::size_t slot) {
  const double gain = edges.n(slot) - 0.5 + 0x1.8p18 - 0x1.8p18;
  const double draw = (edges.draw(slot) - 0x1p31) * 0x1p-64;
  if (edges.weight_in(slot) == kCertain) return {gain > 0 ? 1.0 : -1.0};
  return edges.weight_in(slot) == kNoOpinion ? Gain{0, 0, gain + draw} : Gain{0, gain, draw};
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
