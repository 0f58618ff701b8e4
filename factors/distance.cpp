#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

class Distance : public SimpleFactor {
 public:
  Distance(const Parameters& parameters, const Shape& shape)
      : distance_(parameters, "distance", shape), slack_(parameters, "slack", shape) {
    require_arity(shape, 2);
    require(distance_.least() >= 0 && slack_.least() >= 0, "the distance and the slack must not be negative");
  }

  void project(const Edges& edges) const override {
    const Heading apart(edges, [&](std::size_t axis) { return edges.n(1, axis) - edges.n(0, axis); });
    const double growth = allowed(edges.index(), apart.distance) - apart.distance;
    if (growth == 0 && slack_(edges.index()) > 0) return edges.set_weights_out(kNoOpinion);
    const double first_share = edges.weight_in(0) == edges.weight_in(1)  ? 0.5
                               : edges.weight_in(0) < edges.weight_in(1) ? 1
                                                                         : 0;
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis) {
      edges.x(0, axis) -= first_share * growth * apart(axis);
      edges.x(1, axis) += (1 - first_share) * growth * apart(axis);
    }
  }

  double violation(const Assignment& at) const override {
    const double distance =
        length(at.dimension, [&](std::size_t axis) { return at.value(1, axis) - at.value(0, axis); });
    return std::abs(allowed(at.index, distance) - distance);
  }

 private:
  double allowed(Id index, double distance) const {
    return std::clamp(distance, distance_(index) - slack_(index), distance_(index) + slack_(index));
  }

  PerFactor distance_;
  PerFactor slack_;
};

}  // namespace

FactorType factors::distance() {
  return factor_type<Distance>(
      "distance", "Two points are a given distance apart",
      {{"distance", "per factor", {1}}, {"slack", "how much more or less it may be, per factor", {0}, true}});
}

}  // namespace triweight
