// Space that repeats. A period has a length for each axis, which is zero if that axis does not repeat. It is empty for
// ordinary space.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

namespace triweight {

using Period = std::span<const double>;

// A point near a corner has two images for each axis, so their number grows fast.
inline constexpr std::size_t kMostPeriodicAxes = 8;

// Wraps a coordinate into [0, length).
inline double wrapped(double coordinate, double length) {
  if (length == 0) return coordinate;
  const double inside = coordinate - length * std::floor(coordinate / length);
  return inside >= 0 && inside < length ? inside : 0;
}

// The multiple of the length that is nearest to a gap. Adding 1.5 * 2^52 rounds without a call, so loops vectorise.
inline double whole_periods(double gap, double length) {
  return length == 0 ? 0 : (gap / length + 0x1.8p52 - 0x1.8p52) * length;
}

// Calls visit() with `place` set to itself, and to each of its images that is within `range` of the home cell.
template <class Visit>
void for_each_image(std::span<double> place, Period period, double range, const Visit& visit, std::size_t axis = 0) {
  for (; axis < period.size() && axis < place.size(); ++axis) {
    if (period[axis] == 0) continue;
    const double home = place[axis];
    for (const double image : {home - period[axis], home + period[axis]}) {
      if (image + range < 0 || image - range > period[axis]) continue;
      place[axis] = image;
      for_each_image(place, period, range, visit, axis + 1);
    }
    place[axis] = home;
  }
  visit();
}

}  // namespace triweight
