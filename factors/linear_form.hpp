// The vector loops for the factors of linear.cpp. Each lane takes one factor.
#pragma once

#include <array>
#include <cstddef>
#include <triweight/factor.hpp>

namespace triweight {

// The forms of a batch's factors. The *movers* are the slots that the projection moves: those of least weight among the
// slots with a non-zero coefficient.
struct LinearForms {
  static constexpr std::size_t kMost = 64;
  using Numbers = std::array<double, kMost>;

  alignas(64) Numbers excess;  // a . n - constant
  Numbers weight;              // of the movers
  Numbers squared_length;      // of their coefficients
  Numbers multiplier;          // the movers go to x = n - multiplier * a
  Numbers weight_out;

  std::array<const double*, kMost> coefficients;
  bool is_shared;  // all factors have the coefficients of the first
  bool has_zeros;  // the square of some coefficient may be zero

  bool all_move;            // every slot is a mover with the standard weight, which allows shorter loops
  bool has_lone_open_term;  // some factor has exactly one term that is not certain
};

// Takes the coefficients, and -constant as the excess. Adds a . n to that, finds the movers, and leaves the
// coefficients in the rows of x. The batch has at most kMost factors.
void sum_linear_forms(const Batch& batch, LinearForms& forms);

// Once the caller has set the multipliers and the weights out, this fills the rows of x and weight_out.
void move_linear_forms(const Batch& batch, const LinearForms& forms);

}  // namespace triweight
