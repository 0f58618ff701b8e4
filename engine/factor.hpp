// The extension point: a type of cost function or constraint f on the left of the Forney graph.
//
// Given messages n with weights w, a factor computes
//
//     x = argmin f(x) + sum over slots of (w / 2) |x - n|^2
//
// and a weight for each x. A weight is zero (no opinion), finite (standard) or infinite (certain). Zero weights act as
// the limit of equal small ones. A factor that cannot keep a certain value moves it anyway, and the engine reports the
// clash.
//
// One Factor object serves a whole block of factors, a batch at a time. A *slot* is a position in a factor's list of
// variables, and an *axis* is a component of a variable. Batches are stored by row, so that a loop over factors is a
// loop over consecutive numbers. The engine owns all memory, which lasts for the call. A factor's answer must depend
// on its own column alone: which factors share a batch changes with the number of ranks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/random.hpp"
#include "partition/ids.hpp"

namespace triweight {

inline constexpr double kNoOpinion = 0;
inline constexpr double kCertain = std::numeric_limits<double>::infinity();

// A near-pair factor is named by its two variables' indices in their block, the lower one first.
constexpr Id pair_index(Id first, Id second) { return first << 32 | second; }

// `count` factors of one arity. Every row has one number for each.
struct Batch {
  const double* n(std::size_t slot, std::size_t axis = 0) const { return n_rows + (slot * dimension + axis) * stride; }
  const double* weight_in(std::size_t slot) const { return weight_in_rows + slot * stride; }
  const double* radius(std::size_t slot) const { return radius_rows + slot * stride; }  // zero if variables have none

  // The factor fills all of these.
  double* x(std::size_t slot, std::size_t axis = 0) const { return x_rows + (slot * dimension + axis) * stride; }
  double* weight_out(std::size_t slot) const { return weight_out_rows + slot * stride; }

  // Factor i's index in its block, for looking up parameters.
  Id index(std::size_t i) const {
    return pairs == nullptr ? ids[i] : pair_index(ids[pairs[i]], ids[pairs[stride + i]]);
  }

  // Random bits for breaking ties, fixed by the seed, the iteration, the factor and `number`.
  std::uint32_t draw(std::size_t i, std::uint32_t number = 0) const {
    return tie_draw(tie_salt(block, index(i)) + number * 0x9e3779b9, tie_key);
  }

  std::size_t count = 0;
  std::size_t arity = 0;
  std::size_t dimension = 1;
  double standard_weight = 1;

  // Set by the engine, and read through the functions above.
  std::size_t stride = 0;
  const double* n_rows = nullptr;
  const double* weight_in_rows = nullptr;
  const double* radius_rows = nullptr;
  double* x_rows = nullptr;
  double* weight_out_rows = nullptr;
  const Id* ids = nullptr;
  const Index* pairs = nullptr;
  std::size_t block = 0;
  std::uint32_t tie_key = 0;
};

// Factors of one arity on indicator variables, with standard weights in and out. They come in tiles of kLanes: the
// message in slot s of factor i is n[edge(i, s)]. The last tile is padded with readable values.
struct IndicatorBatch {
  static constexpr std::size_t kLanes = 16;
  static constexpr std::size_t kMaxArity = 0xffff;

  std::size_t edge(std::size_t i, std::size_t slot) const { return (i / kLanes * arity + slot) * kLanes + i % kLanes; }

  std::size_t count = 0;
  std::size_t arity = 0;
  const float* n = nullptr;
  const std::uint32_t* salts = nullptr;  // factor i's draw is tie_draw(salts[i], tie_key)
  std::uint32_t tie_key = 0;

  // The factor lists the edges whose x is not zero, and their x, at most 1. There is room for every padded edge.
  std::uint32_t* on_edges = nullptr;
  float* on_values = nullptr;
};

// Values for the variables of one factor.
struct Assignment {
  std::size_t arity() const { return radii.size(); }
  double value(std::size_t slot, std::size_t axis = 0) const { return values[slot * dimension + axis]; }

  Id index = 0;
  std::size_t dimension = 1;
  std::span<const double> values;
  std::span<const double> radii;
};

// What a block of factors is applied to.
struct Shape {
  Id count = 0;  // zero for near pairs
  std::size_t least_arity = 0;
  std::size_t greatest_arity = 0;
  std::size_t dimension = 1;
};

// A pair factor has no opinion on two variables at least `base + per_radius * (sum of their radii)` apart.
struct Reach {
  double between(double radius_a, double radius_b) const { return base + per_radius * (radius_a + radius_b); }

  double base = 0;
  double per_radius = 0;
};

struct Abilities {
  bool soft = false;           // has finite costs, and so is more than a constraint
  bool deduces = false;        // may make variables certain; otherwise an infinite weight out counts as standard
  bool ignores_zeros = false;  // means the same without a variable that is certainly zero
  bool chooses = false;        // implements choose()
  std::optional<Reach> reach;  // can be applied to near pairs
};

class Factor {
 public:
  Factor() = default;
  Factor(const Factor&) = default;
  Factor& operator=(const Factor&) = default;
  virtual ~Factor() = default;

  virtual std::string_view type() const = 0;
  virtual Abilities abilities() const { return {}; }

  // Why these parameters do not suit the shape; empty if they do.
  virtual std::string objection(const Shape& shape) const = 0;

  virtual void minimise(const Batch& batch) const = 0;

  // How far the values are from satisfying the constraint. Zero for a soft cost.
  virtual double violation(const Assignment& assignment) const = 0;

  // The minimiser again, for a factor whose x is mostly zero. Returns the number of edges listed.
  virtual std::size_t choose(const IndicatorBatch& /*batch*/) const { return 0; }
};

}  // namespace triweight
