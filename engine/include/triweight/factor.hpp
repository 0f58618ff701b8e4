// The extension point: a type of cost function or constraint f on the left of the Forney graph. Header only.
//
// Given messages n with weights w, a factor computes
//
//     x = argmin f(x) + sum over slots of (w / 2) |x - n|^2
//
// and a weight for each x. A weight is zero (no opinion), standard, or infinite (certain). Zero weights act as the
// limit of equal small ones. A factor that cannot keep a certain value moves it anyway, and the engine reports the
// clash.
//
// This one keeps a variable from being negative:
//
//     struct NonNegative : triweight::SimpleFactor {
//       NonNegative(const triweight::Parameters&, const triweight::Shape& shape) {
//         triweight::require_arity(shape, 1);
//         triweight::require_scalars(shape);
//       }
//
//       void project(const triweight::Edges& edges) const override { edges.x(0) = std::max(edges.n(0), 0.0); }
//       double violation(const triweight::Assignment& at) const override { return std::max(-at.value(0), 0.0); }
//     };
//
// One object serves a whole block of factors. A *slot* is a position in a factor's list of variables, and an *axis* is
// a component of a variable. The engine owns all memory, which lasts for the call. A factor's answer must depend on
// its own messages, index, draws and state alone: then runs agree on any number of ranks, and resume exactly.
#pragma once

#include <triweight/plugin.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace triweight {

using Id = std::uint64_t;

inline constexpr double kNoOpinion = 0;
inline constexpr double kCertain = std::numeric_limits<double>::infinity();

// Many factors at once. Each function gives a row, with one number for each factor, so that loops vectorise.
struct Batch : tw_batch {
  const double* n(std::size_t slot, std::size_t axis = 0) const { return n_rows + (slot * dimension + axis) * stride; }
  const double* weight_in(std::size_t slot) const { return weight_in_rows + slot * stride; }
  const double* radius(std::size_t slot) const { return radius_rows + slot * stride; }

  // The factor fills all of these.
  double* x(std::size_t slot, std::size_t axis = 0) const { return x_rows + (slot * dimension + axis) * stride; }
  double* weight_out(std::size_t slot) const { return weight_out_rows + slot * stride; }

  Id index(std::size_t i) const { return tw_index(this, i); }
  std::uint32_t draw(std::size_t i, std::size_t number = 0) const {
    return tw_draw(this, i, static_cast<std::uint32_t>(number));
  }
};

// One factor of a batch.
class Edges {
 public:
  Edges(const Batch& batch, std::size_t i) : batch_(batch), i_(i) {}

  std::size_t arity() const { return batch_.arity; }
  std::size_t dimension() const { return batch_.dimension; }
  double standard_weight() const { return batch_.standard_weight; }
  Id index() const { return batch_.index(i_); }
  std::uint32_t draw(std::size_t number = 0) const { return batch_.draw(i_, number); }

  double n(std::size_t slot, std::size_t axis = 0) const { return batch_.n(slot, axis)[i_]; }
  double weight_in(std::size_t slot) const { return batch_.weight_in(slot)[i_]; }
  double radius(std::size_t slot) const { return batch_.radius(slot)[i_]; }
  double& x(std::size_t slot, std::size_t axis = 0) const { return batch_.x(slot, axis)[i_]; }
  double& weight_out(std::size_t slot) const { return batch_.weight_out(slot)[i_]; }

  // These need the ability `relaxes`, `state_size` or, for the last two, `contiguous`.
  bool is_relaxed() const { return batch_.relaxed != 0; }
  double* state() const { return batch_.states[i_]; }
  std::span<const double> all_n() const { return {batch_.n_rows, arity() * dimension()}; }
  std::span<double> all_x() const { return {batch_.x_rows, arity() * dimension()}; }

  void set_weights_out(double weight) const {
    for (std::size_t slot = 0; slot < arity(); ++slot) weight_out(slot) = weight;
  }

 private:
  const Batch& batch_;
  std::size_t i_;
};

struct IndicatorBatch : tw_indicator_batch {
  static constexpr std::size_t kLanes = TW_LANES;

  static std::size_t edge(std::size_t arity, std::size_t i, std::size_t slot) {
    return (i / kLanes * arity + slot) * kLanes + i % kLanes;
  }
};

// The messages of sum-product, in rows as in a Batch; see tw_odds_batch.
struct OddsBatch : tw_odds_batch {
  const double* in(std::size_t slot) const { return in_rows + slot * stride; }
  double* out(std::size_t slot) const { return out_rows + slot * stride; }
  Id index(std::size_t i) const { return indices[i]; }
};

struct Assignment : tw_assignment {
  double value(std::size_t slot, std::size_t axis = 0) const { return values[slot * dimension + axis]; }
};

using Shape = tw_shape;

// A pair factor has no opinion on two variables at least `base + per_radius * (sum of their radii)` apart.
struct Reach {
  double between(double radius_a, double radius_b) const { return base + per_radius * (radius_a + radius_b); }
  bool operator==(const Reach&) const = default;

  double base = 0;
  double per_radius = 0;
};

// See the flags in plugin.h.
struct Abilities {
  bool operator==(const Abilities&) const = default;

  bool soft = false;
  bool deduces = false;
  bool ignores_zeros = false;
  bool chooses = false;
  std::optional<Reach> reach = std::nullopt;
  bool softens = false;
  bool at_most_one = false;
  bool at_least_one = false;
  bool states_clauses = false;
  bool tightens = false;
  bool symmetric = false;
  bool convex = false;
  bool relaxes = false;
  bool states_rows = false;
  bool contiguous = false;
  std::size_t state_size = 0;
  bool sums_products = false;
  bool ignores_weights = false;
  bool whole_blocks = false;
  bool thread_safe = false;
};

// A constraint or a cost on one sum of terms; see tw_row.
struct LinearRow {
  std::vector<tw_term> terms;
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  double slope = 0;
  double strength = 0;
  double stiffness = 0;
  double spacing = 0;
  double target = 0;
};

class Factor {
 public:
  Factor() = default;
  Factor(const Factor&) = delete;
  Factor& operator=(const Factor&) = delete;
  virtual ~Factor() = default;

  virtual Abilities abilities() const { return {}; }
  virtual void minimise(const Batch& batch) const = 0;

  // How far the values are from satisfying the constraint, as a distance where that is easy.
  virtual double violation(const Assignment& assignment) const = 0;
  virtual double cost(const Assignment& /*assignment*/) const { return 0; }

  // The minimiser again, for a factor whose x is mostly zero. Returns the number of edges listed.
  virtual std::size_t choose(const IndicatorBatch& /*batch*/) const { return 0; }

  // The constraint as clauses; see tw_add_clause.
  using AddClause = std::function<void(const std::vector<int>& literals)>;
  virtual void state_clauses(Id /*index*/, std::size_t /*arity*/, const AddClause& /*add*/) const {}

  // The constraint and the cost as rows. There is a radius for each slot.
  using AddRow = std::function<void(const LinearRow& row)>;
  virtual void state_rows(Id /*index*/, std::span<const double> /*radii*/, const AddRow& /*add*/) const {}

  // For variables that are 0 or 1: the odds of each slot, given those of the others.
  virtual void sum_product(const OddsBatch& /*batch*/) const {}

  // `violation` and `cost` for many factors, whose arities may differ. Override these if a call is expensive. A
  // loaded plugin is still asked one factor at a time.
  virtual void violation_of_each(std::span<const Assignment> all, std::span<double> amounts) const {
    for (std::size_t i = 0; i < all.size(); ++i) amounts[i] = violation(all[i]);
  }
  virtual void cost_of_each(std::span<const Assignment> all, std::span<double> amounts) const {
    for (std::size_t i = 0; i < all.size(); ++i) amounts[i] = cost(all[i]);
  }
};

// For a factor written one at a time. On entry x equals n, and every weight out is standard.
class SimpleFactor : public Factor {
 public:
  virtual void project(const Edges& edges) const = 0;

  void minimise(const Batch& batch) const final {
    for (std::size_t slot = 0; slot < batch.arity; ++slot) {
      std::fill_n(batch.weight_out(slot), batch.count, batch.standard_weight);
      for (std::size_t axis = 0; axis < batch.dimension; ++axis)
        std::copy_n(batch.n(slot, axis), batch.count, batch.x(slot, axis));
    }
    for (std::size_t i = 0; i < batch.count; ++i) project(Edges(batch, i));
  }
};

// Every parameter is a list of numbers. A factor's constructor finds all that its type declares.
using Parameters = std::map<std::string, std::vector<double>>;

struct Parameter {
  std::string name;
  std::string help;
  std::vector<double> example;  // for `triweight factors --check`
  bool is_optional = false;     // if so, the example is also the default
  bool may_be_infinite = false;
  tw_extent extent = TW_FOR_BLOCK;
};

// `make` throws if the parameters do not suit the shape.
struct FactorType {
  std::string name;
  std::string summary;
  std::vector<Parameter> parameters;
  std::function<std::unique_ptr<Factor>(const Parameters&, const Shape&)> make;
};

template <class Type>
FactorType factor_type(std::string name, std::string summary, std::vector<Parameter> parameters = {}) {
  return {std::move(name), std::move(summary), std::move(parameters),
          [](const Parameters& values, const Shape& shape) { return std::make_unique<Type>(values, shape); }};
}

// Declares that each parameter which has no other extent is read through a PerFactor. See tw_extent for the promise
// that this makes. A rank then holds the numbers of only its own factors of an HDF5 problem.
inline FactorType with_parameters_per_factor(FactorType type) {
  for (Parameter& parameter : type.parameters) {
    if (parameter.extent == TW_FOR_BLOCK) parameter.extent = TW_PER_FACTOR;
  }
  return type;
}

// Helpers for constructors.

inline void require(bool holds, const std::string& reason) {
  if (!holds) throw std::invalid_argument(reason);
}

inline void require_arity(const Shape& shape, std::size_t arity) {
  const std::size_t found = shape.least_arity != arity ? shape.least_arity : shape.greatest_arity;
  require(found == arity, "each must have " + std::to_string(arity) + (arity == 1 ? " variable" : " variables") +
                              ", and one has " + std::to_string(found));
}

inline void require_scalars(const Shape& shape) { require(shape.dimension == 1, "its variables must be scalars"); }

inline double single_number(const Parameters& parameters, const std::string& name) {
  require(parameters.at(name).size() == 1, name + " must be one number");
  return parameters.at(name).front();
}

// A parameter of `width` numbers for each factor. Users may give one number for everything, one set for all factors,
// or a set for each.
class PerFactor {
 public:
  PerFactor(const Parameters& parameters, const std::string& name, const Shape& shape, std::size_t width = 1)
      : values_(parameters.at(name)) {
    if (values_.size() == 1) values_.resize(width, double{values_.front()});
    if (values_.size() == width) return;
    require(shape.count > 0 && values_.size() == shape.count * width,
            name + " has " + std::to_string(values_.size()) + " numbers, and takes " + std::to_string(width) +
                " for all factors alike" +
                (shape.count > 1 ? " or " + std::to_string(shape.count * width) + " in all" : ""));
    stride_ = width;
  }

  double operator()(Id factor, std::size_t k = 0) const { return values_[factor * stride_ + k]; }
  double least() const { return values_.empty() ? kCertain : *std::min_element(values_.begin(), values_.end()); }

 private:
  std::vector<double> values_;
  std::size_t stride_ = 0;
};

// A parameter with a number for each component of each factor. Users may give it as a PerFactor as wide as the greatest
// arity, or with no padding, as a sparse matrix stores its values.
class PerComponent {
 public:
  PerComponent(const Parameters& parameters, const std::string& name, const Shape& shape)
      : values_(parameters.at(name)) {
    const std::size_t width = shape.greatest_arity * shape.dimension;
    const Id unpadded = shape.starts == nullptr ? shape.count * width : shape.starts[shape.count] * shape.dimension;
    if (values_.size() == 1) values_.resize(width, double{values_.front()});
    if (values_.size() == width) return;
    stride_ = width;
    if (shape.count > 0 && values_.size() == shape.count * width) return;
    require(shape.starts != nullptr && values_.size() == unpadded,
            name + " has " + std::to_string(values_.size()) + " numbers, and takes " + std::to_string(width) +
                " for all factors alike" + (shape.count > 1 ? " or " + std::to_string(unpadded) + " in all" : ""));
    for (Id factor = 0; factor < shape.count; ++factor) starts_.push_back(shape.starts[factor] * shape.dimension);
  }

  const double* operator()(Id factor) const {
    return values_.data() + (starts_.empty() ? factor * stride_ : starts_[factor]);
  }

 private:
  std::vector<double> values_;
  std::size_t stride_ = 0;
  std::vector<Id> starts_;
};

}  // namespace triweight
