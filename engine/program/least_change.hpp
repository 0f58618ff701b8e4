// Where columns are nearly parallel, as a column of dates is to a column of ones, multipliers can nearly cancel on each
// column and still be far from any that cancel exactly. So can a direction on each row. These distances show it.
#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// How freely a row's multiplier may change: a quadratic cost's stiffness, and otherwise 1, or less if its limits are
// far.
Vector freedoms(const Program& program, const Point& point);

// The least sum of change^2 / freedom over the rows that makes K'y zero. The result is a lower bound on it, which
// stops rising once it is above `enough`. Collective.
double least_change(const Program& program, Vector y, const Vector& freedoms, double enough, const Communicator& ranks);

// The change of x that comes nearest to changing the chosen rows by `t`. Collective.
Vector least_move(const Program& program, Vector t, const Vector& is_chosen, const Communicator& ranks);

}  // namespace triweight::program
