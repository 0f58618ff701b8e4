#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"

namespace triweight {
namespace {

// Certain slots keep their values. If the positive messages of standard weight fit in what is left of the total, slots
// with no opinion take up the remainder. Otherwise, or if there are no such slots, the slots of standard weight share
// what is left.
class Simplex : public SimpleFactor {
 public:
  Simplex(const Parameters& parameters, const Shape& shape) : total_(parameters, "total", shape) {
    require_scalars(shape);
    require(total_.least() >= 0, "the total is negative");
  }

  Abilities abilities() const override { return {.ignores_zeros = true, .convex = true, .states_rows = true}; }

  void project(const Edges& edges) const override {
    constexpr double kRoundingSlack = 1e-12;  // the fraction by which certain values may exceed the total
    double left = total_(edges.index());
    double wanted = 0;
    double least_weight = kCertain;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      edges.x(slot) = edges.weight_in(slot) == kNoOpinion ? 0 : std::max(edges.n(slot), 0.0);
      least_weight = std::min(least_weight, edges.weight_in(slot));
      if (edges.weight_in(slot) == kCertain) left -= edges.x(slot);
      if (edges.weight_in(slot) != kCertain) wanted += edges.x(slot);
    }
    if (least_weight == kCertain || left < -kRoundingSlack * total_(edges.index())) {
      share_out(edges, total_(edges.index()), [](double /*weight*/) { return true; });
    } else if (least_weight == kNoOpinion && wanted <= std::max(left, 0.0)) {
      share_out(edges, left - wanted, [](double weight) { return weight == kNoOpinion; });
    } else {
      share_out(edges, left, [](double weight) { return weight != kNoOpinion && weight != kCertain; });
    }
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
  // Michelot's method: raise the threshold until no more slots fall below it.
  template <class TakesPart>
  static void share_out(const Edges& edges, double total, TakesPart takes_part) {
    double threshold = -HUGE_VAL;
    for (bool rose = true; rose;) {
      double sum = 0;
      double count = 0;
      for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
        if (!takes_part(edges.weight_in(slot)) || edges.n(slot) <= threshold) continue;
        sum += edges.n(slot);
        ++count;
      }
      rose = count > 0 && (sum - total) / count > threshold;
      if (rose) threshold = (sum - total) / count;
    }
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      if (takes_part(edges.weight_in(slot))) edges.x(slot) = std::max(edges.n(slot) - threshold, 0.0);
    }
  }

  PerFactor total_;
};

}  // namespace

FactorType factors::simplex() {
  return factor_type<Simplex>("simplex", "The variables are zero or more, and add up to a total",
                              {{"total", "per factor", {1}, true}});
}

}  // namespace triweight
