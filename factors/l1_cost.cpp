#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"

namespace triweight {
namespace {

class L1Cost : public SimpleFactor {
 public:
  L1Cost(const Parameters& parameters, const Shape& shape)
      : target_(parameters, "target", shape, shape.dimension),
        strength_(parameters, "strength", shape),
        dimension_(shape.dimension) {
    require_arity(shape, 1);
    require(strength_.least() > 0, "the strength must be positive");
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    const double pull = edges.weight_in(0) == kNoOpinion ? kCertain : strength_(edges.index()) / edges.weight_in(0);
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis) {
      edges.x(0, axis) = std::clamp(target_(edges.index(), axis), edges.n(0, axis) - pull, edges.n(0, axis) + pull);
    }
  }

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
  PerFactor target_;
  PerFactor strength_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::l1_cost() {
  return factor_type<L1Cost>("l1_cost", "The cost strength * sum of |x - target| over the axes",
                             {{"target", "a point, per factor", {0}, true}, {"strength", "per factor", {1}, true}});
}

}  // namespace triweight
