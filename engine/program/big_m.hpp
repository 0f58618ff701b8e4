// In a *big-M* row such as x <= M b, a whole number b has a far greater coefficient than the rest. An error that is
// small beside M may be large beside x. So once b is fixed, the row must be measured in the unit of its other terms.
// All functions are collective.
#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// A *switch* is a whole number with only a few values, in an inequality that has other terms too. Its coefficient may
// be an M, and then says nothing of the size of those terms.
struct Switches {
  bool has_any(std::size_t row) const { return least[row] < most[row]; }

  std::shared_ptr<const Matrix> matrix;  // the program's, with zeros for the switches
  Vector least;                          // by row, what its switches' terms can add up to
  Vector most;
};

Switches find_switches(const Program& program, const Communicator& ranks);

// By column, the spacing that its own row gives it, or zero.
Vector column_spacings(const Program& program);

// The same program, where such rows have their terms on fixed whole numbers moved into their limits, and a new unit.
Program with_fixed_terms_moved(Program program, const Communicator& ranks);

// Whether such rows hold in that unit, at a point whose whole numbers are exact.
bool satisfies_big_m_rows(const Program& program, const Vector& x, const Communicator& ranks);

}  // namespace triweight::program
