#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

// The *height* is the last component, and the *base* is all the others. The projection shortens a part of the base
// without turning it, and raises the height.
class SecondOrderCone : public SimpleFactor {
 public:
  SecondOrderCone(const Parameters& parameters, const Shape& shape) : slope_(parameters, "slope", shape) {
    require(shape.least_arity * shape.dimension >= 2, "each must have at least 2 components");
    require(slope_.least() > 0, "the slope must be positive");
  }

  Abilities abilities() const override { return {.convex = true}; }

  // The components of least weight move first. If that is not enough, the next heavier ones move too.
  void project(const Edges& edges) const override {
    const double slope = slope_(edges.index());
    double& height = edges.x(edges.arity() - 1, edges.dimension() - 1);
    if (base_length(edges, [](double /*weight*/) { return true; }) <= slope * height)
      return edges.set_weights_out(kNoOpinion);
    for (const double lightest : {kNoOpinion, edges.standard_weight(), kCertain}) {
      const double fixed = base_length(edges, [&](double weight) { return weight > lightest; });
      const double free = base_length(edges, [&](double weight) { return weight == lightest; });
      const bool rises = edges.weight_in(edges.arity() - 1) <= lightest;
      if (!rises && fixed > slope * height) {
        scale_base(edges, lightest, 0);
        continue;
      }
      const double shortened = rises ? nearest_length(fixed, free, height, slope)
                                     : std::min(free, std::sqrt((slope * height - fixed) * (slope * height + fixed)));
      scale_base(edges, lightest, free > 0 ? shortened / free : 0);
      if (rises) height = std::max(height, std::sqrt(fixed * fixed + shortened * shortened) / slope);
      return;
    }
  }

  double violation(const Assignment& at) const override {
    const std::size_t last = at.arity * at.dimension - 1;
    const double slope = slope_(at.index);
    const double base = length(last, [&](std::size_t k) { return at.values[k]; });
    const double height = at.values[last];
    if (slope * base + height < 0) return std::sqrt(base * base + height * height);  // the apex is nearest
    return std::max(base - slope * height, 0.0) / std::sqrt(1 + slope * slope);
  }

 private:
  template <class Visit>
  static void for_each_in_base(const Edges& edges, Visit visit) {
    for (std::size_t k = 0; k + 1 < edges.arity() * edges.dimension(); ++k)
      visit(edges.weight_in(k / edges.dimension()), edges.x(k / edges.dimension(), k % edges.dimension()));
  }

  template <class Counts>
  static double base_length(const Edges& edges, Counts counts) {
    double squared = 0;
    for_each_in_base(edges, [&](double weight, double x) { squared += counts(weight) ? x * x : 0; });
    return std::sqrt(squared);
  }

  static void scale_base(const Edges& edges, double of_weight, double factor) {
    for_each_in_base(edges, [&](double weight, double& x) { x *= weight == of_weight ? factor : 1; });
  }

  // The new length of the free part of the base, when the height moves too. A fixed part makes the cone's section a
  // hyperbola, whose nearest point is found by bisection.
  static double nearest_length(double fixed, double free, double height, double slope) {
    constexpr int kHalvings = 60;
    if (fixed == 0) return std::max(slope * (slope * free + height) / (1 + slope * slope), 0.0);
    double low = 0;
    double high = free;
    for (int k = 0; k < kHalvings; ++k) {
      const double middle = (low + high) / 2;
      const double needed = std::sqrt(fixed * fixed + middle * middle) / slope;
      const double gradient = middle - free + std::max(needed - height, 0.0) * middle / (slope * slope * needed);
      (gradient > 0 ? high : low) = middle;
    }
    return low;
  }

  PerFactor slope_;
};

}  // namespace

FactorType factors::second_order_cone() {
  return with_parameters_per_factor(factor_type<SecondOrderCone>(
      "second_order_cone", "The length of all components but the last is at most slope * the last",
      {{"slope", "per factor", {1}, true}}));
}

}  // namespace triweight
