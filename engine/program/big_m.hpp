// In a *big-M* row such as x <= M b, a whole number b has a far greater coefficient than the rest. An error that is
// small beside M may be large beside x. So once b is fixed, the row must be measured in the unit of its other terms.
// All functions are collective.
#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// By column, the spacing that its own row gives it, or zero.
Vector column_spacings(const Program& program);

// The same program, where such rows have their terms on fixed whole numbers moved into their limits, and a new unit.
Program with_fixed_terms_moved(Program program, const Communicator& ranks);

// Whether such rows hold in that unit, at a point whose whole numbers are exact.
bool satisfies_big_m_rows(const Program& program, const Vector& x, double tolerance, const Communicator& ranks);

}  // namespace triweight::program
