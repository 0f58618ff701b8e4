#include <algorithm>
#include <utility>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"
#include "factors/leave_one_out.hpp"

namespace triweight {
namespace {

class Parity : public SimpleFactor {
 public:
  Parity(const Parameters& parameters, const Shape& shape) : odd_(parameters, "odd", shape) {
    require_scalars(shape);
    require_zero_or_one(parameters, "odd");
  }

  Abilities abilities() const override {
    return {.deduces = true, .ignores_zeros = true, .states_clauses = true, .sums_products = true};
  }

  // Rounds every slot. If the parity is then wrong, the slot that is cheapest to flip is flipped.
  void project(const Edges& edges) const override {
    const auto merit_of_flip = [&](std::size_t slot) {
      return merit_of_one(edges, slot, std::min(edges.n(slot), 1 - edges.n(slot)));
    };
    bool is_wrong = is_odd(edges.index());
    std::size_t cheapest = 0;
    std::size_t open = 0;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      edges.x(slot) = edges.n(slot) > 0.5 ? 1 : 0;
      is_wrong = is_wrong != (edges.n(slot) > 0.5);
      open += edges.weight_in(slot) == kCertain ? 0 : 1;
      if (merit_of_flip(slot) > merit_of_flip(cheapest)) cheapest = slot;
    }
    if (is_wrong && edges.arity() > 0) edges.x(cheapest) = 1 - edges.x(cheapest);
    if (open <= 1) edges.set_weights_out(kCertain);
  }

  double violation(const Assignment& at) const override {
    bool is_wrong = is_odd(at.index);
    for (std::size_t slot = 0; slot < at.arity; ++slot) is_wrong = is_wrong != (at.value(slot) > 0.5);
    return std::max(distance_from_count(at, 0, at.arity), is_wrong ? 1.0 : 0.0);
  }

  // A chain of extra variables holds the parity of the slots so far.
  void state_clauses(Id index, std::size_t arity, const AddClause& add) const override {
    if (arity == 0) return is_odd(index) ? add({}) : void();
    int so_far = 1;
    for (int slot = 2; slot <= static_cast<int>(arity); ++slot) {
      const int before = std::exchange(so_far, static_cast<int>(arity) + slot - 1);
      add({-before, -slot, -so_far});
      add({before, slot, -so_far});
      add({before, -slot, so_far});
      add({-before, slot, so_far});
    }
    add({is_odd(index) ? so_far : -so_far});
  }

  // The number is the odds that an odd count of the slots is on.
  void sum_product(const OddsBatch& batch) const override {
    leave_one_out(
        batch, [](std::size_t /*i*/, std::size_t /*slot*/, double odds) { return odds; },
        [](double a, double b) { return (a + b) / (1 + a * b); },
        [&](std::size_t i, std::size_t /*slot*/, double odds) { return is_odd(batch.index(i)) ? 1 / odds : odds; });
  }

 private:
  bool is_odd(Id index) const { return odd_(index) != 0; }

  PerFactor odd_;
};

}  // namespace

FactorType factors::parity() {
  return with_parameters_per_factor(
      factor_type<Parity>("parity", "The variables are 0 or 1, and an even number of them is 1, or an odd number",
                          {{"odd", "0 or 1, per factor", {0}, true}}));
}

}  // namespace triweight
