// The convex hull of the 0/1 points of one parity. It is the unit cube with each corner of the other parity cut off:
// a point's distances from such a corner, along the axes, must add up to 1 or more. A point of the cube can break only
// the cut of its nearest such corner (Zhang and Siegel, 2013), and the face of that cut is a simplex.
#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"
#include "factors/simplex_projection.hpp"

namespace triweight {
namespace {

// The nearest corner of the wrong parity is the rounded point, with one slot flipped if need be.
struct Corner {
  template <class Value>
  Corner(std::size_t arity, bool is_odd, Value value) {
    bool is_wrong = is_odd;
    double farthest = -1;
    for (std::size_t slot = 0; slot < arity; ++slot) {
      const double from_rounded = std::max(std::min(value(slot), 1 - value(slot)), 0.0);
      is_wrong = is_wrong != (value(slot) > 0.5);
      distance += from_rounded;
      flipped = from_rounded > farthest ? slot : flipped;
      farthest = std::max(farthest, from_rounded);
    }
    if (is_wrong) flipped = arity;
    if (!is_wrong) distance += 1 - 2 * farthest;
  }

  double distance = 0;      // from the point, once that is clipped to the cube
  std::size_t flipped = 0;  // the arity, if none is
};

class ParityPolytope : public SimpleFactor {
 public:
  ParityPolytope(const Parameters& parameters, const Shape& shape) : odd_(parameters, "odd", shape) {
    require_scalars(shape);
    require(shape.least_arity > 0, "each must have a variable");
    require_zero_or_one(parameters, "odd");
  }

  Abilities abilities() const override { return {.convex = true}; }

  void project(const Edges& edges) const override {
    const Corner corner(edges.arity(), odd_(edges.index()) != 0, [&](std::size_t slot) { return edges.n(slot); });
    if (corner.distance >= 1) {
      for (std::size_t slot = 0; slot < edges.arity(); ++slot) edges.x(slot) = std::clamp(edges.n(slot), 0.0, 1.0);
      return;
    }
    const auto mirror = [&](std::size_t slot, double value) {
      return (edges.n(slot) > 0.5) != (slot == corner.flipped) ? 1 - value : value;
    };
    project_on_simplex(edges, 1, [&](std::size_t slot) { return mirror(slot, edges.n(slot)); });
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) edges.x(slot) = mirror(slot, edges.x(slot));
  }

  double violation(const Assignment& at) const override {
    const Corner corner(at.arity, odd_(at.index) != 0, [&](std::size_t slot) { return at.value(slot); });
    double worst = std::max(1 - corner.distance, 0.0) / std::sqrt(static_cast<double>(at.arity));
    for (std::size_t slot = 0; slot < at.arity; ++slot) worst = std::max({worst, -at.value(slot), at.value(slot) - 1});
    return worst;
  }

 private:
  PerFactor odd_;
};

}  // namespace

FactorType factors::parity_polytope() {
  return with_parameters_per_factor(
      factor_type<ParityPolytope>("parity_polytope", "The variables lie in the convex hull of what parity allows",
                                  {{"odd", "0 or 1, per factor", {0}, true}}));
}

}  // namespace triweight
