#include "factors/box.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/box.cpp"
#include <hwy/foreach_target.h>

#include "engine/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// A ball that is too wide goes to the far wall of the two that it crosses, and so never comes to rest.
void clamp_to_box(const Batch& shared, const double* low, const double* high) {
  const Batch batch = shared;  // a private copy, which the stores below cannot alias
  in_vectors(batch.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      const auto radius = hn::LoadU(d, batch.radius(0) + i);
      auto moved = hn::FirstN(d, 0);
      for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
        const auto n = hn::LoadU(d, batch.n(0, axis) + i);
        const auto least = hn::Add(hn::Set(d, low[axis]), radius);
        const auto most = hn::Sub(hn::Set(d, high[axis]), radius);
        const auto below = hn::Lt(n, least);
        const auto above = hn::Gt(n, most);
        hn::StoreU(hn::IfThenElse(below, least, hn::IfThenElse(above, most, n)), d, batch.x(0, axis) + i);
        moved = hn::Or(moved, hn::Or(below, above));
      }
      hn::StoreU(hn::IfThenElseZero(moved, hn::Set(d, batch.standard_weight)), d, batch.weight_out(0) + i);
    }
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(clamp_to_box);

void Box::minimise(const Batch& batch) const { HWY_DYNAMIC_DISPATCH(clamp_to_box)(batch, low_.data(), high_.data()); }

std::string Box::objection(const Shape& shape) const {
  if (shape.least_arity != 1 || shape.greatest_arity != 1) return "each must have one variable";
  if (low_.size() != shape.dimension || high_.size() != shape.dimension) {
    return fmt::format("the corners have {} and {} components, and the variables {}", low_.size(), high_.size(),
                       shape.dimension);
  }
  for (std::size_t axis = 0; axis < shape.dimension; ++axis) {
    if (!(low_[axis] <= high_[axis]))
      return fmt::format("low is {} and high is {} on axis {}", low_[axis], high_[axis], axis);
  }
  return "";
}

double Box::violation(const Assignment& assignment) const {
  double worst = 0;
  for (std::size_t axis = 0; axis < assignment.dimension; ++axis) {
    const double value = assignment.value(0, axis);
    worst = std::max({worst, low_[axis] + assignment.radii[0] - value, value + assignment.radii[0] - high_[axis]});
  }
  return worst;
}

}  // namespace triweight
#endif
