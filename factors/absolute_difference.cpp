#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/cost_weight.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

class AbsoluteDifference : public SimpleFactor {
 public:
  AbsoluteDifference(const Parameters& parameters, const Shape& shape)
      : strength_(parameters, "strength", shape), dimension_(shape.dimension) {
    require_arity(shape, 2);
    require_not_negative(strength_.least(), "strength");
  }

  Abilities abilities() const override { return {.soft = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    const double share = share_of_first(edges);
    const double pull =
        std::max(strength_(edges.index()), kLeastCostWeight) / std::min(edges.weight_in(0), edges.weight_in(1));
    const double most = share == 0.5 ? 2 * pull : pull;  // by which the gap may close
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis) {
      const double closed = std::clamp(edges.n(1, axis) - edges.n(0, axis), -most, most);
      edges.x(0, axis) += share * closed;
      edges.x(1, axis) -= (1 - share) * closed;
    }
  }

  double violation(const Assignment& /*at*/) const override { return 0; }

  double cost(const Assignment& at) const override {
    double total = 0;
    for (std::size_t axis = 0; axis < at.dimension; ++axis) total += std::abs(at.value(0, axis) - at.value(1, axis));
    return strength_(at.index) * total;
  }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      add({.terms = {{axis, 1}, {dimension_ + axis, -1}}, .strength = strength_(index)});
  }

 private:
  PerFactor strength_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::absolute_difference() {
  return with_parameters_per_factor(factor_type<AbsoluteDifference>(
      "absolute_difference", "The cost strength * sum of |first - second| over the axes",
      {{"strength", "per factor", {1}, true}}));
}

}  // namespace triweight
