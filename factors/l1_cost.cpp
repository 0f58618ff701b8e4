#include <cmath>

#include "factors/batch_parameter.hpp"
#include "factors/built_in.hpp"
#include "factors/cost_weight.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/l1_cost.cpp"
#include <hwy/foreach_target.h>

#include "factors/unary_cost-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// As std::clamp. Min and Max would choose between zeros of opposite sign differently on some processors.
template <class V>
HWY_INLINE V clamp_lanes(V value, V low, V high) {
  const V raised = hn::IfThenElse(hn::Lt(value, low), low, value);
  return hn::IfThenElse(hn::Lt(high, raised), high, raised);
}

// A zero weight makes the pull infinite, and x is then the target.
void soft_threshold(const Batch& batch, const BatchParameter& target, const BatchParameter& strength) {
  fill_unary(batch, [&](auto d, std::size_t i, std::size_t axis, auto n, auto weight) HWY_ATTR {
    const auto pull = hn::Div(hn::Max(load_parameter(d, strength, batch, i), hn::Set(d, kLeastCostWeight)), weight);
    return clamp_lanes(load_parameter(d, target, batch, i, axis), hn::Sub(n, pull), hn::Add(n, pull));
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(soft_threshold);

namespace {

class L1Cost : public Factor {
 public:
  L1Cost(const Parameters& parameters, const Shape& shape)
      : target_(parameters, "target", shape, shape.dimension),
        strength_(parameters, "strength", shape),
        dimension_(shape.dimension) {
    require_arity(shape, 1);
    require_not_negative(strength_.least(), "strength");
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  void minimise(const Batch& batch) const override { HWY_DYNAMIC_DISPATCH(soft_threshold)(batch, target_, strength_); }

  double violation(const Assignment& /*at*/) const override { return 0; }

  double cost(const Assignment& at) const override {
    double total = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis)
      total += std::abs(at.value(0, axis) - target_(at.index, axis));
    return strength_(at.index) * total;
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      add({.terms = {{axis, 1}}, .strength = strength_(index), .target = target_(index, axis)});
  }

 private:
  BatchParameter target_;
  BatchParameter strength_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::l1_cost() {
  return with_parameters_per_factor(
      factor_type<L1Cost>("l1_cost", "The cost strength * sum of |x - target| over the axes",
                          {{"target", "a point, per factor", {0}, true}, {"strength", "per factor", {1}, true}}));
}

}  // namespace triweight
#endif
