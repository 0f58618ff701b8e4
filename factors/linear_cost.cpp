#include "engine/base/reproducible_math.hpp"
#include "factors/batch_parameter.hpp"
#include "factors/built_in.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/linear_cost.cpp"
#include <hwy/foreach_target.h>

#include "factors/unary_cost-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// A linear cost has no minimum under a zero weight, so a zero weight is treated as the standard one.
void descend_slope(const Batch& batch, const BatchParameter& slope) {
  fill_unary(batch, [&](auto d, std::size_t i, std::size_t axis, auto n, auto weight) HWY_ATTR {
    return hn::Sub(
        n, hn::Div(load_parameter(d, slope, batch, i, axis), hn::Max(weight, hn::Set(d, batch.standard_weight))));
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(descend_slope);

namespace {

class LinearCost : public Factor {
 public:
  LinearCost(const Parameters& parameters, const Shape& shape)
      : slope_(parameters, "slope", shape, shape.dimension), dimension_(shape.dimension) {
    require_arity(shape, 1);
  }

  Abilities abilities() const override {
    return {.soft = true, .convex = true, .states_rows = true, .sums_products = true};
  }

  void minimise(const Batch& batch) const override { HWY_DYNAMIC_DISPATCH(descend_slope)(batch, slope_); }

  double violation(const Assignment& /*at*/) const override { return 0; }

  double cost(const Assignment& at) const override {
    double total = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis) total += slope_(at.index, axis) * at.value(0, axis);
    return total;
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis) add({.terms = {{axis, 1}}, .slope = slope_(index, axis)});
  }

  void sum_product(const OddsBatch& batch) const override {
    for (std::size_t i = 0; i < batch.count; ++i) batch.out(0)[i] = reproducible::exp(-slope_(batch.index(i), 0));
  }

 private:
  BatchParameter slope_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::linear_cost() {
  return with_parameters_per_factor(
      factor_type<LinearCost>("linear_cost", "The cost slope . x", {{"slope", "a vector, per factor", {1.5}}}));
}

}  // namespace triweight
#endif
