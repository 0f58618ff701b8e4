#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

// The nearest point lies in the plane through the axis, where the spheroid is an ellipse with the half axes a and b.
class Spheroid : public SimpleFactor {
 public:
  Spheroid(const Parameters& parameters, const Shape& shape)
      : first_(parameters, "first_focus", shape, shape.dimension),
        second_(parameters, "second_focus", shape, shape.dimension),
        radius_(parameters, "radius", shape) {
    require_arity(shape, 1);
    for (Id index = 0;
         index < std::min<Id>(shape.count, parameters.at("radius").size() + parameters.at("first_focus").size() +
                                               parameters.at("second_focus").size());
         ++index)
      require(radius_(index) > half_span(index, shape.dimension),
              "the radius must be more than half the distance between the foci");
  }

  Abilities abilities() const override { return {.convex = true}; }

  void project(const Edges& edges) const override {
    const auto n = [&](std::size_t axis) { return edges.n(0, axis); };
    if (!find_nearest(edges.index(), edges.dimension(), n, [&](std::size_t axis, double x) { edges.x(0, axis) = x; }))
      edges.set_weights_out(kNoOpinion);
  }

  double violation(const Assignment& at) const override {
    double squared = 0;
    const auto n = [&](std::size_t axis) { return at.value(0, axis); };
    find_nearest(at.index, at.dimension, n,
                 [&](std::size_t axis, double x) { squared += (x - n(axis)) * (x - n(axis)); });
    return std::sqrt(squared);
  }

 private:
  double half_span(Id index, std::size_t dimension) const {
    return length(dimension, [&](std::size_t axis) { return second_(index, axis) - first_(index, axis); }) / 2;
  }

  // Returns false for a point inside. Otherwise it solves (a u / (a^2 + t))^2 + (b v / (b^2 + t))^2 = 1 for t by
  // Newton's method, which cannot overshoot from below as the left side is convex.
  template <class Point, class Put>
  bool find_nearest(Id index, std::size_t dimension, Point n, Put put) const {
    const double c = half_span(index, dimension);
    const double a = radius_(index);
    const double b = std::sqrt(a * a - c * c);
    const auto middle = [&](std::size_t axis) { return (first_(index, axis) + second_(index, axis)) / 2; };
    const auto direction = [&](std::size_t axis) { return c > 0 ? (second_(index, axis) - middle(axis)) / c : 0; };
    double u = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) u += (n(axis) - middle(axis)) * direction(axis);
    const auto across = [&](std::size_t axis) { return n(axis) - middle(axis) - u * direction(axis); };
    const double v = length(dimension, across);
    if (u * u / (a * a) + v * v / (b * b) <= 1) return false;
    double t = std::max({a * std::abs(u) - a * a, b * v - b * b, 0.0});
    for (double before = -1; t > before;) {
      const double p = a * u / (a * a + t);
      const double q = b * v / (b * b + t);
      before = t;
      t += (p * p + q * q - 1) / (2 * (p * p / (a * a + t) + q * q / (b * b + t)));
    }
    for (std::size_t axis = 0; axis < dimension; ++axis)
      put(axis, middle(axis) + a * a / (a * a + t) * u * direction(axis) + b * b / (b * b + t) * across(axis));
    return true;
  }

  PerFactor first_;
  PerFactor second_;
  PerFactor radius_;
};

}  // namespace

FactorType factors::spheroid() {
  return with_parameters_per_factor(
      factor_type<Spheroid>("spheroid", "A point's distances from two foci add up to at most twice a radius",
                            {{"first_focus", "a point, per factor", {0}},
                             {"second_focus", "a point, per factor", {0.5}},
                             {"radius", "half the long axis, per factor", {1}}}));
}

}  // namespace triweight
