#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"
#include "factors/leave_one_out.hpp"

namespace triweight {
namespace {

class Clause : public SimpleFactor {
 public:
  Clause(const Parameters& parameters, const Shape& shape)
      : negated_(parameters, "negated", shape, shape.greatest_arity) {
    require_scalars(shape);
    require_zero_or_one(parameters, "negated");
  }

  Abilities abilities() const override { return {.deduces = true, .states_clauses = true, .sums_products = true}; }

  // Rounds every slot. If no literal is then true, the slot that is cheapest to flip is made true.
  void project(const Edges& edges) const override {
    std::size_t best = 0;
    std::size_t possible = 0;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      edges.x(slot) = edges.n(slot) > 0.5 ? 1 : 0;
      possible += edges.weight_in(slot) != kCertain || edges.x(slot) == true_value(edges.index(), slot) ? 1 : 0;
      if (merit(edges, slot) > merit(edges, best)) best = slot;
    }
    edges.x(best) = true_value(edges.index(), best);
    if (possible <= 1) edges.weight_out(best) = kCertain;
  }

  double violation(const Assignment& at) const override {
    double nearest_true = at.arity == 0 ? 1 : HUGE_VAL;
    for (std::size_t slot = 0; slot < at.arity; ++slot)
      nearest_true = std::min(nearest_true, std::abs(at.value(slot) - true_value(at.index, slot)));
    return std::max(nearest_true, distance_from_count(at, 0, at.arity));
  }

  void state_clauses(Id index, std::size_t arity, const AddClause& add) const override {
    std::vector<int> literals;
    for (std::size_t slot = 0; slot < arity; ++slot)
      literals.push_back(static_cast<int>(slot + 1) * (negated_(index, slot) == 0 ? 1 : -1));
    add(literals);
  }

  // The number is the probability that some literal is true.
  void sum_product(const OddsBatch& batch) const override {
    // A branch on the signs would often be mispredicted.
    const auto by_sign = [&](std::size_t i, std::size_t slot, double if_plain, double if_negated) {
      const double negated = negated_(batch.index(i), slot);
      return (1 - negated) * if_plain + negated * if_negated;
    };
    leave_one_out(
        batch, [&](std::size_t i, std::size_t slot, double odds) { return by_sign(i, slot, odds, 1) / (1 + odds); },
        [](double a, double b) { return a + (1 - a) * b; },
        [&](std::size_t i, std::size_t slot, double others) {
          return by_sign(i, slot, 1, others) / by_sign(i, slot, others, 1);
        });
  }

 private:
  double true_value(Id index, std::size_t slot) const { return 1 - negated_(index, slot); }

  // Ranks the slots as candidates to satisfy the clause. Slots that already round to true rank highest.
  std::tuple<bool, Merit> merit(const Edges& edges, std::size_t slot) const {
    const double n = negated_(edges.index(), slot) == 0 ? edges.n(slot) : 1 - edges.n(slot);
    return {n > 0.5, merit_of_one(edges, slot, n)};
  }

  PerFactor negated_;
};

}  // namespace

FactorType factors::clause() {
  return with_parameters_per_factor(
      factor_type<Clause>("clause", "The variables are 0 or 1, and at least one is 1, or 0 if it is negated",
                          {{"negated", "0 or 1 for each slot, up to the greatest arity, per factor", {0}, true}}));
}

}  // namespace triweight
