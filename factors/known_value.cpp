#include "factors/known_value.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {

void KnownValue::minimise(const Batch& batch) const {
  for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
    for (std::size_t i = 0; i < batch.count; ++i)
      batch.x(0, axis)[i] = values_.at(batch.index(i), axis, batch.dimension);
  }
  std::fill_n(batch.weight_out(0), batch.count, kCertain);
}

double KnownValue::violation(const Assignment& assignment) const {
  double worst = 0;
  for (std::size_t axis = 0; axis < assignment.dimension; ++axis) {
    worst =
        std::max(worst, std::abs(assignment.value(0, axis) - values_.at(assignment.index, axis, assignment.dimension)));
  }
  return worst;
}

}  // namespace triweight
