#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

class KnownValue : public SimpleFactor {
 public:
  KnownValue(const Parameters& parameters, const Shape& shape)
      : value_(parameters, "value", shape, shape.dimension), dimension_(shape.dimension) {
    require_arity(shape, 1);
  }

  Abilities abilities() const override { return {.deduces = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis) edges.x(0, axis) = value_(edges.index(), axis);
    edges.set_weights_out(kCertain);
  }

  double violation(const Assignment& at) const override { return distance_to(at, value_); }

  void state_rows(Id index, std::span<const double> /*radii*/, const AddRow& add) const override {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      add({.terms = {{axis, 1}}, .low = value_(index, axis), .high = value_(index, axis)});
  }

 private:
  PerFactor value_;
  std::size_t dimension_;
};

}  // namespace

FactorType factors::known_value() {
  return with_parameters_per_factor(factor_type<KnownValue>("known_value", "A variable certainly has a given value",
                                                            {{"value", "a point, per factor", {0.5}}}));
}

}  // namespace triweight
