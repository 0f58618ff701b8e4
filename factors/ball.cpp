#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

// The `ball` factor if IsSolid, and otherwise `sphere`. A solid ball must contain the variable's whole ball, and sends
// no opinion when it already does.
template <bool IsSolid>
class Round : public SimpleFactor {
 public:
  Round(const Parameters& parameters, const Shape& shape)
      : centre_(parameters, "centre", shape, shape.dimension), radius_(parameters, "radius", shape) {
    require_arity(shape, 1);
    require(radius_.least() >= 0, "the radius is negative");
  }

  Abilities abilities() const override { return {.tightens = IsSolid, .convex = IsSolid, .relaxes = !IsSolid}; }

  void project(const Edges& edges) const override {
    const Id index = edges.index();
    const double wanted = radius_(index) - (IsSolid ? edges.radius(0) : 0);
    const Heading away(edges, [&](std::size_t axis) { return edges.n(0, axis) - centre_(index, axis); });
    if ((IsSolid || edges.is_relaxed()) && away.distance <= wanted) return edges.set_weights_out(kNoOpinion);
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis)
      edges.x(0, axis) = centre_(index, axis) + wanted * away(axis);
  }

  double violation(const Assignment& at) const override {
    const double outside = distance_to(at, centre_) - radius_(at.index);
    return IsSolid ? std::max(outside + at.radii[0], 0.0) : std::abs(outside);
  }

 private:
  PerFactor centre_;
  PerFactor radius_;
};

std::vector<Parameter> round_parameters() {
  return {{"centre", "a point, per factor", {0}, true}, {"radius", "per factor", {1}, true}};
}

}  // namespace

FactorType factors::ball() {
  return with_parameters_per_factor(
      factor_type<Round<true>>("ball", "A point, or its whole ball, lies inside a ball", round_parameters()));
}

FactorType factors::sphere() {
  return with_parameters_per_factor(
      factor_type<Round<false>>("sphere", "A point lies on a sphere", round_parameters()));
}

}  // namespace triweight
