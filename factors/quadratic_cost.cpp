#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

class QuadraticCost : public SimpleFactor {
 public:
  QuadraticCost(const Parameters& parameters, const Shape& shape)
      : target_(parameters, "target", shape, shape.dimension),
        stiffness_(parameters, "stiffness", shape),
        dimension_(shape.dimension) {
    require_arity(shape, 1);
    require(stiffness_.least() > 0, "the stiffness must be positive");
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    const double pull = stiffness_(edges.index()) / (stiffness_(edges.index()) + edges.weight_in(0));
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis)
      edges.x(0, axis) += pull * (target_(edges.index(), axis) - edges.n(0, axis));
  }

  double violation(const Assignment& /*at*/) const override { return 0; }
  double cost(const Assignment& at) const override {
    return stiffness_(at.index) / 2 * std::pow(distance_to(at, target_), 2);
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      add({.terms = {{axis, 1}}, .stiffness = stiffness_(index), .target = target_(index, axis)});
  }

 private:
  PerFactor target_;
  PerFactor stiffness_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::quadratic_cost() {
  return factor_type<QuadraticCost>(
      "quadratic_cost", "The cost (stiffness / 2) |x - target|^2",
      {{"target", "a point, per factor", {0}, true}, {"stiffness", "per factor", {1}, true}});
}

}  // namespace triweight
