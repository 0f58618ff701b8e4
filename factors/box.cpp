#include <algorithm>

#include "factors/bounds.hpp"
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
  Box(const Parameters& parameters, const Shape& shape) : corners_(parameters, shape, shape.dimension) {
    require_arity(shape, 1);
    for (std::size_t axis = 0; axis < shape.dimension; ++axis) {
      low_.push_back(corners_.low(0, axis));
      high_.push_back(corners_.high(0, axis));
    }
  }

  Abilities abilities() const override { return {.tightens = true, .convex = true, .states_rows = true}; }

  void minimise(const Batch& batch) const override {
    if (corners_.are_alike) return HWY_DYNAMIC_DISPATCH(clamp_to_box)(batch, low_.data(), high_.data());
    for (std::size_t i = 0; i < batch.count; ++i) {
      const Edges edges(batch, i);
      edges.weight_out(0) = kNoOpinion;
      for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
        const double least = corners_.low(edges.index(), axis) + edges.radius(0);
        const double most = corners_.high(edges.index(), axis) - edges.radius(0);
        const double n = edges.n(0, axis);
        edges.x(0, axis) = n < least ? least : n > most ? most : n;
        if (edges.x(0, axis) != n) edges.weight_out(0) = batch.standard_weight;
      }
    }
  }

  double violation(const Assignment& at) const override {
    double worst = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis) {
      worst = std::max({worst, corners_.low(at.index, axis) + at.radii[0] - at.value(0, axis),
                        at.value(0, axis) + at.radii[0] - corners_.high(at.index, axis)});
    }
    return worst;
  }

  // The two sides are separate rows, as a ball that is wider than the box leaves nothing between them.
  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < low_.size(); ++axis) {
      add({.terms = {{axis, 1}}, .low = corners_.low(index, axis) + radii[0]});
      add({.terms = {{axis, 1}}, .high = corners_.high(index, axis) - radii[0]});
    }
  }

 private:
  Bounds corners_;
  std::vector<double> low_;  // the first factor's corners
  std::vector<double> high_;
};

}  // namespace

FactorType factors::box() {
  return with_parameters_per_factor(
      factor_type<Box>("box", "A point, or its whole ball, lies between two corners",
                       {bound("low", "one corner, per factor", 0), bound("high", "the other, per factor", 1)}));
}

}  // namespace triweight
#endif
