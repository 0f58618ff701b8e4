// Conversions between odds and their logarithms to base 2, in place. Both keep to a range in which a product of two
// odds is finite.
#pragma once

#include <span>

namespace triweight {

inline constexpr double kLargestLogOdds = 480;

void to_odds(std::span<double> log_odds);
void to_log_odds(std::span<double> odds);  // each is zero or more, and may be infinite

}  // namespace triweight
