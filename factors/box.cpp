#include <algorithm>

#include "factors/built_in.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/box.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// A ball that is wider than the box always crosses a wall, so every call moves it and the iteration never converges.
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

namespace {

class Box : public Factor {
 public:
  Box(const Parameters& parameters, const Shape& shape) {
    require_arity(shape, 1);
    const PerFactor low(parameters, "low", {}, shape.dimension);
    const PerFactor high(parameters, "high", {}, shape.dimension);
    for (std::size_t axis = 0; axis < shape.dimension; ++axis) {
      low_.push_back(low(0, axis));
      high_.push_back(high(0, axis));
      require(low_[axis] <= high_[axis], "low is above high on axis " + std::to_string(axis));
    }
  }

  Abilities abilities() const override { return {.tightens = true}; }

  void minimise(const Batch& batch) const override {
    HWY_DYNAMIC_DISPATCH(clamp_to_box)(batch, low_.data(), high_.data());
  }

  double violation(const Assignment& at) const override {
    double worst = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis) {
      worst = std::max(
          {worst, low_[axis] + at.radii[0] - at.value(0, axis), at.value(0, axis) + at.radii[0] - high_[axis]});
    }
    return worst;
  }

 private:
  std::vector<double> low_;
  std::vector<double> high_;
};

}  // namespace

FactorType factors::box() {
  return factor_type<Box>(
      "box", "A point, or its whole ball, lies between two corners",
      {{"low", "one corner, or one number for all axes", {0}, true}, {"high", "the other", {1}, true}});
}

}  // namespace triweight
#endif
