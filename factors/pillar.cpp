#include <algorithm>
#include <tuple>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"

namespace triweight {
namespace {

class Pillar : public SimpleFactor {
 public:
  Pillar(const Parameters& parameters, const Shape& shape) : least_(single_number(parameters, "least")) {
    require_scalars(shape);
    require(least_ >= 0 && least_ == std::floor(least_) && least_ <= static_cast<double>(shape.least_arity),
            "least must be a whole number from 0 to the arity");
  }

  Abilities abilities() const override { return {.states_clauses = true}; }

  void project(const Edges& edges) const override {
    Gain gain;
    Gain best;
    auto height = static_cast<std::size_t>(least_);
    for (std::size_t slot = height; slot < edges.arity(); ++slot) {
      gain = gain + gain_of_one(edges, slot);
      if (!(gain > best)) continue;
      best = gain;
      height = slot + 1;
    }
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) edges.x(slot) = slot < height ? 1 : 0;
  }

  double violation(const Assignment& at) const override {
    const double worst = distance_from_count(at, static_cast<std::size_t>(least_), at.arity);
    const bool descends =
        std::is_partitioned(at.values, at.values + at.arity, [](double value) { return value > 0.5; });
    return descends ? worst : std::max(worst, 1.0);
  }

  void state_clauses(Id /*index*/, std::size_t arity, const AddClause& add) const override {
    if (least_ > 0) add({static_cast<int>(least_)});
    for (int slot = 1; slot < static_cast<int>(arity); ++slot) add({slot, -(slot + 1)});
  }

 private:
  double least_;
};

}  // namespace

FactorType factors::pillar() {
  return factor_type<Pillar>("pillar", "The variables are ones followed by zeros",
                             {{"least", "the fewest ones", {0}, true}});
}

}  // namespace triweight
