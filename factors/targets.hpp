#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "engine/factor.hpp"

namespace triweight {

// A point for each one-variable factor of a block, stored one after another; or a single point for all of them.
class Targets {
 public:
  explicit Targets(std::vector<double> values) : values_(std::move(values)) {}

  double at(Id factor, std::size_t axis, std::size_t dimension) const {
    return values_[values_.size() == dimension ? axis : factor * dimension + axis];
  }

  std::string objection(const Shape& shape) const {
    if (shape.least_arity != 1 || shape.greatest_arity != 1) return "each must have one variable";
    if (values_.size() != shape.dimension && values_.size() != shape.count * shape.dimension) {
      return fmt::format("{} values were given, and it takes {} for all factors alike or {} for each its own",
                         values_.size(), shape.dimension, shape.count * shape.dimension);
    }
    return std::ranges::all_of(values_, [](double value) { return std::isfinite(value); }) ? ""
                                                                                           : "a value is not finite";
  }

 private:
  std::vector<double> values_;
};

}  // namespace triweight
