// Constraints and costs on the form t = a . x, over all components of a factor's variables.
#include <algorithm>
#include <cmath>

#include "factors/batch_parameter.hpp"
#include "factors/bounds.hpp"
#include "factors/built_in.hpp"
#include "factors/cost_weight.hpp"
#include "factors/geometry.hpp"
#include "factors/linear_form.hpp"

namespace triweight {
namespace {

// One factor's part of LinearForms.
struct Form {
  double excess;
  double weight;
  double squared_length;
};

// The movers go to x = n - multiplier * a.
struct Move {
  double multiplier = 0;
  bool has_opinion = true;
};

// `Kind` gives the Move for a Form, and the part of the row that is not its terms.
template <class Kind>
class Linear : public Factor {
 public:
  Linear(const Parameters& parameters, const Shape& shape)
      : kind_(parameters, shape),
        a_(parameters, "coefficients", shape),
        dimension_(shape.dimension),
        is_shared_(shape.count < 2 || a_(0) == a_(shape.count - 1)),
        has_zeros_(std::ranges::any_of(parameters.at("coefficients"), [](double a) { return a * a == 0; })) {}

  Abilities abilities() const override {
    return {.soft = Kind::kIsSoft, .deduces = Kind::kDeduces, .convex = true, .states_rows = true};
  }

  void minimise(const Batch& batch) const override {
    // The projection methods hand over batches of any width.
    for (std::size_t first = 0; first < batch.count; first += LinearForms::kMost) {
      Batch part = batch;
      part.count = std::min(LinearForms::kMost, batch.count - first);
      part.ids += first;
      part.n_rows += first;
      part.weight_in_rows += first;
      part.x_rows += first;
      part.weight_out_rows += first;
      minimise_part(part);
    }
  }

  double violation(const Assignment& at) const override {
    if (Kind::kIsSoft) return 0;
    const LinearRow row = kind_.row(at.index);
    const double shift = kind_.constant(at.index);
    const double t = excess(at);
    const double norm = length(at.arity * at.dimension, [&](std::size_t k) { return a_(at.index)[k]; });
    return std::abs(t - std::clamp(t, row.low - shift, row.high - shift)) / (norm > 0 ? norm : 1);
  }

  double cost(const Assignment& at) const override {
    const LinearRow row = kind_.row(at.index);
    const double t = excess(at);
    return row.stiffness / 2 * t * t + row.strength * std::abs(t);
  }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    LinearRow row = kind_.row(index);
    for (std::size_t k = 0; k < radii.size() * dimension_; ++k) row.terms.push_back({k, a_(index)[k]});
    add(row);
  }

 private:
  double excess(const Assignment& at) const {
    double total = -kind_.constant(at.index);
    for (std::size_t k = 0; k < at.arity * at.dimension; ++k) total += a_(at.index)[k] * at.values[k];
    return total;
  }

  void minimise_part(const Batch& batch) const {
    LinearForms forms;
    forms.is_shared = is_shared_;
    forms.has_zeros = has_zeros_;
    for (std::size_t i = 0; i < (is_shared_ ? 1 : batch.count); ++i) forms.coefficients[i] = a_(batch.ids[i]);
    for (std::size_t i = 0; i < batch.count; ++i)
      forms.excess[i] = -kind_.constant(kind_.is_constant_shared() ? 0 : batch.ids[i]);
    sum_linear_forms(batch, forms);
    for (std::size_t i = 0; i < batch.count; ++i) {
      const Move move = kind_.move(batch.ids[i], {forms.excess[i], forms.weight[i], forms.squared_length[i]});
      forms.multiplier[i] = move.multiplier;
      forms.weight_out[i] = move.has_opinion ? batch.standard_weight : kNoOpinion;
    }
    move_linear_forms(batch, forms);
    if (!Kind::kDeduces || !forms.has_lone_open_term || batch.dimension > 1) return;
    for (std::size_t i = 0; i < batch.count; ++i) deduce(Edges(batch, i));
  }

  // If all terms but one are certain, then so is that one.
  void deduce(const Edges& edges) const {
    const double* const a = a_(edges.index());
    std::size_t open_terms = 0;
    std::size_t last_open = 0;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      if (a[slot] != 0 && edges.weight_in(slot) != kCertain) ++open_terms, last_open = slot;
    }
    if (open_terms == 1) edges.weight_out(last_open) = kCertain;
  }

  Kind kind_;
  PerComponent a_;
  std::size_t dimension_;
  bool is_shared_;  // all factors have the same coefficients
  bool has_zeros_;  // among the squares of the coefficients
};

struct WithConstant {
  WithConstant(const Parameters& parameters, const Shape& shape) : constant(parameters, "constant", shape) {}

  bool is_constant_shared() const { return constant.is_shared; }

  static constexpr bool kIsSoft = false;
  static constexpr bool kDeduces = false;
  BatchParameter constant;
};

struct Equality : WithConstant {
  using WithConstant::WithConstant;

  static constexpr bool kDeduces = true;
  static Move move(Id /*index*/, const Form& form) { return {form.excess / form.squared_length}; }
  LinearRow row(Id index) const { return {.low = constant(index), .high = constant(index)}; }
};

struct Inequality : WithConstant {
  using WithConstant::WithConstant;

  static Move move(Id /*index*/, const Form& form) {
    return form.excess > 0 ? Move{form.excess / form.squared_length} : Move{0, false};
  }
  LinearRow row(Id index) const { return {.high = constant(index)}; }
};

struct Range {
  Range(const Parameters& parameters, const Shape& shape) : limits(parameters, shape) {}

  static constexpr bool kIsSoft = false;
  static constexpr bool kDeduces = false;
  static double constant(Id /*index*/) { return 0; }
  static bool is_constant_shared() { return true; }

  Move move(Id index, const Form& form) const {
    const double outside = form.excess - std::clamp(form.excess, limits.low(index), limits.high(index));
    return {outside / form.squared_length, outside != 0 || limits.low(index) == limits.high(index)};
  }
  LinearRow row(Id index) const { return {.low = limits.low(index), .high = limits.high(index)}; }

  Bounds limits;
};

struct Squared : WithConstant {
  Squared(const Parameters& parameters, const Shape& shape)
      : WithConstant(parameters, shape), stiffness(parameters, "stiffness", shape) {
    require_not_negative(stiffness.least(), "stiffness");
  }

  static constexpr bool kIsSoft = true;
  Move move(Id index, const Form& form) const {
    return {form.excess / (form.squared_length + 1 / std::max(stiffness(index), kLeastCostWeight) * form.weight)};
  }
  LinearRow row(Id index) const { return {.stiffness = stiffness(index), .target = constant(index)}; }

  PerFactor stiffness;
};

struct Absolute : WithConstant {
  Absolute(const Parameters& parameters, const Shape& shape)
      : WithConstant(parameters, shape), strength(parameters, "strength", shape) {
    require_not_negative(strength.least(), "strength");
  }

  static constexpr bool kIsSoft = true;
  Move move(Id index, const Form& form) const {
    const double most = std::max(strength(index), kLeastCostWeight) / form.weight;
    return {std::clamp(form.excess / form.squared_length, -most, most)};
  }
  LinearRow row(Id index) const { return {.strength = strength(index), .target = constant(index)}; }

  PerFactor strength;
};

Parameter coefficients() {
  return {.name = "coefficients",
          .help = "one for each component, per factor; they may be padded to the greatest arity",
          .example = {1},
          .is_optional = true,
          .extent = TW_PER_COMPONENT};
}
Parameter constant() { return {"constant", "per factor", {0}, true}; }

}  // namespace

FactorType factors::linear_equality() {
  return with_parameters_per_factor(
      factor_type<Linear<Equality>>("linear_equality", "coefficients . x = constant", {coefficients(), constant()}));
}

FactorType factors::linear_inequality() {
  return with_parameters_per_factor(factor_type<Linear<Inequality>>("linear_inequality", "coefficients . x <= constant",
                                                                    {coefficients(), constant()}));
}

FactorType factors::linear_range() {
  return with_parameters_per_factor(factor_type<Linear<Range>>(
      "linear_range", "low <= coefficients . x <= high",
      {coefficients(), bound("low", "per factor", -HUGE_VAL), bound("high", "per factor", HUGE_VAL)}));
}

FactorType factors::squared_residual() {
  return with_parameters_per_factor(
      factor_type<Linear<Squared>>("squared_residual", "The cost (stiffness / 2) (coefficients . x - constant)^2",
                                   {coefficients(), constant(), {"stiffness", "per factor", {1}, true}}));
}

FactorType factors::absolute_residual() {
  return with_parameters_per_factor(
      factor_type<Linear<Absolute>>("absolute_residual", "The cost strength * |coefficients . x - constant|",
                                    {coefficients(), constant(), {"strength", "per factor", {1}, true}}));
}

}  // namespace triweight
