// How far a point is from optimal. These functions are collective among `ranks`. On a whole program, the root may call
// them alone.
#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// The first three are relative, and compare with the tolerance.
struct Errors {
  double worst() const { return std::max({primal, dual, gap}); }

  double primal = HUGE_VAL;  // the worst row's |K x - z|, against the size of its terms
  double dual = HUGE_VAL;    // the worst column's |K'y|, against the size of its terms
  double gap = HUGE_VAL;     // how much those two can change the cost, against cost_size
  double cost = 0;
  double cost_size = 0;  // |cost|, or more where its terms cancel
};

struct Measurement : Errors {
  Vector primal_residuals;  // by row
  Vector dual_residuals;    // by column
};

// A residual up to this, in the program's units, counts as zero. Without it, an answer of zero would never pass a
// relative test.
double negligible(double tolerance);

// By how much a cost may exceed the least, and still count as optimal.
double allowed_gap(double cost_size, double tolerance);

// Sets z and y of the smooth rows from x, and measures the point. If it passes, a column whose own row is at a bound or
// a kink is put exactly there, and it is measured again. That gives a lasso its exact zeros.
Measurement measure(const Program& program, Point& point, const Communicator& ranks);

}  // namespace triweight::program
