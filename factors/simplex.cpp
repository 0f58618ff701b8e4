#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/simplex_projection.hpp"

namespace triweight {
namespace {

class Simplex : public SimpleFactor {
 public:
  Simplex(const Parameters& parameters, const Shape& shape) : total_(parameters, "total", shape) {
    require_scalars(shape);
    require(total_.least() >= 0, "the total is negative");
  }

  Abilities abilities() const override { return {.ignores_zeros = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    project_on_simplex(edges, total_(edges.index()), [&](std::size_t slot) { return edges.n(slot); });
  }

  double violation(const Assignment& at) const override {
    double worst = 0;
    double sum = 0;
    for (std::size_t slot = 0; slot < at.arity; ++slot) {
      worst = std::max(worst, -at.value(slot));
      sum += at.value(slot);
    }
    return std::max(
        worst, std::abs(sum - total_(at.index)) / std::sqrt(static_cast<double>(std::max<std::size_t>(at.arity, 1))));
  }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    LinearRow sum{.low = total_(index), .high = total_(index)};
    for (std::size_t slot = 0; slot < radii.size(); ++slot) {
      add({.terms = {{slot, 1}}, .low = 0});
      sum.terms.push_back({slot, 1});
    }
    add(sum);
  }

 private:
  PerFactor total_;
};

}  // namespace

FactorType factors::simplex() {
  return with_parameters_per_factor(factor_type<Simplex>(
      "simplex", "The variables are zero or more, and add up to a total", {{"total", "per factor", {1}, true}}));
}

}  // namespace triweight
