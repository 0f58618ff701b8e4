#include "factors/quadratic_cost.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {

std::string QuadraticCost::objection(const Shape& shape) const {
  if (stiffness_ > 0 && std::isfinite(stiffness_)) return targets_.objection(shape);
  return fmt::format("the stiffness is {}, and must be a positive number", stiffness_);
}

void QuadraticCost::minimise(const Batch& batch) const {
  for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
    for (std::size_t i = 0; i < batch.count; ++i) {
      const double n = batch.n(0, axis)[i];
      const double pull = stiffness_ / (stiffness_ + batch.weight_in(0)[i]);
      batch.x(0, axis)[i] = n + pull * (targets_.at(batch.index(i), axis, batch.dimension) - n);
    }
  }
  std::fill_n(batch.weight_out(0), batch.count, batch.standard_weight);
}

}  // namespace triweight
