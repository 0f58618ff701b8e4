#include "engine/base/reproducible_math.hpp"

// Highway's scalar target is plain arithmetic. Its other targets fuse multiplications and additions where they can.
#define HWY_COMPILE_ONLY_SCALAR
#include <hwy/highway.h>
// This header needs the one above.
#include <hwy/contrib/math/math-inl.h>

#include <cmath>

namespace triweight::reproducible {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<double> kOneLane;

bool is_positive_and_finite(double value) { return value > 0 && std::isfinite(value); }

// The logarithm of zero, infinity, a negative number or NaN.
double log_outside_range(double value) { return value == 0 ? -HUGE_VAL : value > 0 ? value : NAN; }

}  // namespace

double log(double value) {
  if (!is_positive_and_finite(value)) return log_outside_range(value);
  return hn::GetLane(hn::Log(kOneLane, hn::Set(kOneLane, value)));
}

double log10(double value) {
  if (!is_positive_and_finite(value)) return log_outside_range(value);
  return hn::GetLane(hn::Log10(kOneLane, hn::Set(kOneLane, value)));
}

double exp(double value) {
  constexpr double kLargestArgument = 750;  // beyond this, on either side, no double is left but infinity or zero
  if (!(std::abs(value) < kLargestArgument)) return value < 0 ? 0 : value * HUGE_VAL;
  return hn::GetLane(hn::Exp(kOneLane, hn::Set(kOneLane, value)));
}

double sin(double angle) { return hn::GetLane(hn::Sin(kOneLane, hn::Set(kOneLane, angle))); }
double cos(double angle) { return hn::GetLane(hn::Cos(kOneLane, hn::Set(kOneLane, angle))); }

double pow(double base, double exponent) { return reproducible::exp(exponent * reproducible::log(base)); }

double power(double base, std::size_t exponent) {
  if (exponent == 0) return 1;
  const double half = power(base, exponent / 2);
  return half * half * (exponent % 2 == 0 ? 1 : base);
}

double root(double value, std::size_t degree) {
  if (degree == 1 || !is_positive_and_finite(value)) return value;
  if (degree == 2) return std::sqrt(value);
  // A step of Newton's method removes the error that the logarithm's size brought.
  const double guess = reproducible::pow(value, 1 / static_cast<double>(degree));
  return guess + (value / power(guess, degree - 1) - guess) / static_cast<double>(degree);
}

}  // namespace triweight::reproducible
