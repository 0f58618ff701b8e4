// These two are exact at powers of two and linear in between. Unlike the C library's, they are the same everywhere.
#pragma once

#include <algorithm>
#include <cmath>

namespace triweight::program {

inline double rough_log2(double value) {
  int exponent = 0;
  const double fraction = std::frexp(std::abs(value), &exponent);
  return exponent + 2 * fraction - 2;
}

inline double rough_exp2(double exponent) {
  constexpr double kLargestExponent = 300;
  const double kept = std::clamp(exponent, -kLargestExponent, kLargestExponent);
  return std::ldexp(1 + kept - std::floor(kept), static_cast<int>(std::floor(kept)));
}

}  // namespace triweight::program
