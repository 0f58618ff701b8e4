// Shared by the factors that keep something between the parameters `low` and `high`, which may be infinite.
#pragma once

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>
#include <triweight/factor.hpp>
#include <utility>

namespace triweight {

inline Parameter bound(std::string name, const std::string& help, double by_default) {
  return {std::move(name), help + "; may be infinite", {by_default}, /*is_optional=*/true, /*may_be_infinite=*/true};
}

struct Bounds {
  Bounds(const Parameters& parameters, const Shape& shape, std::size_t width = 1)
      : low(parameters, "low", shape, width),
        high(parameters, "high", shape, width),
        are_alike(std::max(parameters.at("low").size(), parameters.at("high").size()) <= width) {
    for (Id index = 0; index < (are_alike ? 1 : shape.count); ++index) {
      for (std::size_t k = 0; k < width; ++k) {
        if (low(index, k) <= high(index, k) && low(index, k) < HUGE_VAL && high(index, k) > -HUGE_VAL) continue;
        std::ostringstream values;
        values << ": low is " << low(index, k) << ", and high is " << high(index, k);
        require(false, std::string(low(index, k) > high(index, k) ? "low is above high"
                                                                  : "no number lies between low and high") +
                           (width > 1 ? " on axis " + std::to_string(k) : "") +
                           (are_alike ? "" : " for factor " + std::to_string(index)) + values.str());
      }
    }
  }

  PerFactor low;
  PerFactor high;
  bool are_alike;  // for all factors of the block
};

}  // namespace triweight
