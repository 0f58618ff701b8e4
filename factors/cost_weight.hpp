// Shared by the costs that have a strength or a stiffness. That may be zero, which leaves a factor out.
#pragma once

#include <string>
#include <triweight/factor.hpp>

namespace triweight {

// A minimiser uses this instead of zero, as it must not divide zero by a weight of zero.
inline constexpr double kLeastCostWeight = 1e-200;

inline void require_not_negative(double least, const std::string& name) {
  require(least >= 0, "the " + name + " must not be negative");
}

}  // namespace triweight
