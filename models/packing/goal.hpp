#pragma once

#include <string_view>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// What is asked of a packing. A search "from start" takes the balls' own centres as its first best. Checkpoints store
// these numbers.
enum class Goal {
  given_radii,
  largest,
  largest_from_start,
  smallest_container,
  smallest_container_from_start,
  jam,
  most
};

inline bool shrinks_container(Goal goal) {
  return goal == Goal::smallest_container || goal == Goal::smallest_container_from_start;
}

// For messages about a goal other than given radii.
inline std::string_view option_of(Goal goal) {
  return shrinks_container(goal) ? "--smallest-container"
         : goal == Goal::jam     ? "--jam"
         : goal == Goal::most    ? "--most"
                                 : "--largest";
}

}  // namespace triweight::packing
