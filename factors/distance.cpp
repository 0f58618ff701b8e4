#include <algorithm>
#include <cmath>

#include "factors/bounds.hpp"
#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

// A distance and its slack, as bounds.
struct AboutDistance {
  AboutDistance(const Parameters& parameters, const Shape& shape)
      : distance(parameters, "distance", shape), slack(parameters, "slack", shape) {
    require(distance.least() >= 0 && slack.least() >= 0, "the distance and the slack must not be negative");
  }

  double low(Id index) const { return distance(index) - slack(index); }
  double high(Id index) const { return distance(index) + slack(index); }

  PerFactor distance;
  PerFactor slack;
};

struct BetweenDistances : Bounds {
  BetweenDistances(const Parameters& parameters, const Shape& shape) : Bounds(parameters, shape) {
    require(high.least() >= 0, "high must not be negative");
  }
};

// The convex relaxation keeps only the upper bound.
template <class Allowed>
class Distance : public SimpleFactor {
 public:
  Distance(const Parameters& parameters, const Shape& shape) : allowed_(parameters, shape) {
    require_arity(shape, 2);
    for (Id index = 0; index < std::max<Id>(shape.count, 1) && is_convex_; ++index)
      is_convex_ = allowed_.low(index) <= 0;
  }

  Abilities abilities() const override { return {.convex = is_convex_, .relaxes = !is_convex_}; }

  void project(const Edges& edges) const override {
    const Heading apart(edges, [&](std::size_t axis) { return edges.n(1, axis) - edges.n(0, axis); });
    const double low = edges.is_relaxed() ? 0 : allowed_.low(edges.index());
    const double high = allowed_.high(edges.index());
    const double growth = std::clamp(apart.distance, low, high) - apart.distance;
    if (growth == 0 && low < high) return edges.set_weights_out(kNoOpinion);
    const double share = share_of_first(edges);
    for (std::size_t axis = 0; axis < edges.dimension(); ++axis) {
      const double direction = apart(axis);
      edges.x(0, axis) -= share * growth * direction;
      edges.x(1, axis) += (1 - share) * growth * direction;
    }
  }

  double violation(const Assignment& at) const override {
    const double distance =
        length(at.dimension, [&](std::size_t axis) { return at.value(1, axis) - at.value(0, axis); });
    return std::abs(std::clamp(distance, allowed_.low(at.index), allowed_.high(at.index)) - distance);
  }

 private:
  Allowed allowed_;
  bool is_convex_ = true;
};

}  // namespace

FactorType factors::distance() {
  return with_parameters_per_factor(factor_type<Distance<AboutDistance>>(
      "distance", "Two points are a given distance apart",
      {{"distance", "per factor", {1}}, {"slack", "how much more or less it may be, per factor", {0}, true}}));
}

FactorType factors::distance_range() {
  return with_parameters_per_factor(factor_type<Distance<BetweenDistances>>(
      "distance_range", "The distance of two points is between low and high",
      {{"low", "per factor", {0}, true}, bound("high", "per factor", HUGE_VAL)}));
}

}  // namespace triweight
