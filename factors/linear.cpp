#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

// The form a . x - b over all components of a factor's variables.
class Linear : public SimpleFactor {
 public:
  Linear(const Parameters& parameters, const Shape& shape)
      : a_(parameters, "coefficients", shape, shape.greatest_arity * shape.dimension),
        b_(parameters, "constant", shape) {}

 protected:
  // The slots that the projection moves: those of least weight among the slots with a non-zero coefficient.
  struct Movers {
    double weight = kCertain;
    double squared_length = 0;  // of their coefficients
  };

  double excess(const Assignment& at) const {
    double total = -b_(at.index);
    for (std::size_t k = 0; k < at.arity * at.dimension; ++k) total += a_(at.index, k) * at.values[k];
    return total;
  }

  double distance(const Assignment& at) const {
    const double norm = length(at.arity * at.dimension, [&](std::size_t k) { return a_(at.index, k); });
    return excess(at) / (norm > 0 ? norm : 1);
  }

  double excess(const Edges& edges) const {
    double total = -b_(edges.index());
    for_each_term(edges, [&](std::size_t slot, std::size_t axis, double a) { total += a * edges.n(slot, axis); });
    return total;
  }

  Movers movers(const Edges& edges) const {
    Movers found;
    for_each_term(edges, [&](std::size_t slot, std::size_t /*axis*/, double a) {
      if (edges.weight_in(slot) < found.weight) found = {edges.weight_in(slot)};
      if (edges.weight_in(slot) > found.weight) return;
      found.squared_length += a * a;
    });
    return found;
  }

  // `softness` is 1 / stiffness, and zero for a constraint.
  void remove_excess(const Edges& edges, double softness = 0) const {
    const Movers those = movers(edges);
    if (those.squared_length == 0) return;
    const double multiplier = excess(edges) / (those.squared_length + (softness > 0 ? softness * those.weight : 0));
    for_each_term(edges, [&](std::size_t slot, std::size_t axis, double a) {
      if (edges.weight_in(slot) == those.weight) edges.x(slot, axis) -= multiplier * a;
    });
  }

  template <class Visit>
  void for_each_term(const Edges& edges, Visit visit) const {
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      for (std::size_t axis = 0; axis < edges.dimension(); ++axis) {
        if (const double a = a_(edges.index(), slot * edges.dimension() + axis); a != 0) visit(slot, axis, a);
      }
    }
  }

 private:
  PerFactor a_;
  PerFactor b_;
};

class LinearEquality : public Linear {
 public:
  using Linear::Linear;

  Abilities abilities() const override { return {.deduces = true}; }
  double violation(const Assignment& at) const override { return std::abs(distance(at)); }

  void project(const Edges& edges) const override {
    remove_excess(edges);
    std::size_t open_terms = 0;
    std::size_t last_open = 0;
    for_each_term(edges, [&](std::size_t slot, std::size_t /*axis*/, double /*a*/) {
      if (edges.weight_in(slot) == kCertain) return;
      ++open_terms;
      last_open = slot;
    });
    if (open_terms == 1 && edges.dimension() == 1) edges.weight_out(last_open) = kCertain;
  }
};

class LinearInequality : public Linear {
 public:
  using Linear::Linear;

  double violation(const Assignment& at) const override { return std::max(distance(at), 0.0); }
  void project(const Edges& edges) const override {
    excess(edges) > 0 ? remove_excess(edges) : edges.set_weights_out(kNoOpinion);
  }
};

class SquaredResidual : public Linear {
 public:
  SquaredResidual(const Parameters& parameters, const Shape& shape)
      : Linear(parameters, shape), stiffness_(parameters, "stiffness", shape) {
    require(stiffness_.least() > 0, "the stiffness must be positive");
  }

  Abilities abilities() const override { return {.soft = true}; }
  double violation(const Assignment& /*at*/) const override { return 0; }
  double cost(const Assignment& at) const override { return stiffness_(at.index) / 2 * excess(at) * excess(at); }
  void project(const Edges& edges) const override { remove_excess(edges, 1 / stiffness_(edges.index())); }

 private:
  PerFactor stiffness_;
};

Parameter coefficients() {
  return {"coefficients", "one for each component, up to the greatest arity, per factor", {1}, true};
}
Parameter constant() { return {"constant", "per factor", {0}, true}; }

}  // namespace

FactorType factors::linear_equality() {
  return factor_type<LinearEquality>("linear_equality", "coefficients . x = constant", {coefficients(), constant()});
}

FactorType factors::linear_inequality() {
  return factor_type<LinearInequality>("linear_inequality", "coefficients . x <= constant",
                                       {coefficients(), constant()});
}

FactorType factors::squared_residual() {
  return factor_type<SquaredResidual>("squared_residual", "The cost (stiffness / 2) (coefficients . x - constant)^2",
                                      {coefficients(), constant(), {"stiffness", "per factor", {1}, true}});
}

}  // namespace triweight
