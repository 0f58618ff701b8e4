#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"

namespace triweight {
namespace {

class LinearCost : public SimpleFactor {
 public:
  LinearCost(const Parameters& parameters, const Shape& shape)
      : slope_(parameters, "slope", shape, shape.dimension), dimension_(shape.dimension) {
    require_arity(shape, 1);
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  // A linear cost has no minimum under a zero weight, so a zero weight is treated as the standard one.
  void project(const Edges& edges) const override {
    const double weight = std::max(edges.weight_in(0), edges.standard_weight());
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis)
      edges.x(0, axis) -= slope_(edges.index(), axis) / weight;
  }

  double violation(const Assignment& /*at*/) const override { return 0; }

  double cost(const Assignment& at) const override {
    double total = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis) total += slope_(at.index, axis) * at.value(0, axis);
    return total;
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis) add({.terms = {{axis, 1}}, .slope = slope_(index, axis)});
  }

 private:
  PerFactor slope_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::linear_cost() {
  return factor_type<LinearCost>("linear_cost", "The cost slope . x", {{"slope", "a vector, per factor", {1.5}}});
}

}  // namespace triweight
