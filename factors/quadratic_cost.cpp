#include <cmath>

#include "factors/batch_parameter.hpp"
#include "factors/built_in.hpp"
#include "factors/cost_weight.hpp"
#include "factors/geometry.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/quadratic_cost.cpp"
#include <hwy/foreach_target.h>

#include "factors/unary_cost-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

void pull_to_target(const Batch& batch, const BatchParameter& target, const BatchParameter& stiffness) {
  fill_unary(batch, [&](auto d, std::size_t i, std::size_t axis, auto n, auto weight) HWY_ATTR {
    const auto own_weight = hn::Max(load_parameter(d, stiffness, batch, i), hn::Set(d, kLeastCostWeight));
    const auto pull = hn::Div(own_weight, hn::Add(own_weight, weight));
    return hn::Add(n, hn::Mul(pull, hn::Sub(load_parameter(d, target, batch, i, axis), n)));
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(pull_to_target);

namespace {

class QuadraticCost : public Factor {
 public:
  QuadraticCost(const Parameters& parameters, const Shape& shape)
      : target_(parameters, "target", shape, shape.dimension),
        stiffness_(parameters, "stiffness", shape),
        dimension_(shape.dimension) {
    require_arity(shape, 1);
    require_not_negative(stiffness_.least(), "stiffness");
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  void minimise(const Batch& batch) const override { HWY_DYNAMIC_DISPATCH(pull_to_target)(batch, target_, stiffness_); }

  double violation(const Assignment& /*at*/) const override { return 0; }
  double cost(const Assignment& at) const override {
    const double distance = distance_to(at, target_);
    return stiffness_(at.index) / 2 * (distance * distance);
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      add({.terms = {{axis, 1}}, .stiffness = stiffness_(index), .target = target_(index, axis)});
  }

 private:
  BatchParameter target_;
  BatchParameter stiffness_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::quadratic_cost() {
  return with_parameters_per_factor(factor_type<QuadraticCost>(
      "quadratic_cost", "The cost (stiffness / 2) |x - target|^2",
      {{"target", "a point, per factor", {0}, true}, {"stiffness", "per factor", {1}, true}}));
}

}  // namespace triweight
#endif
