// What can be learnt of the size of a constraint that states no rows, by asking it to project points. The results are
// by row, and are zero for all other rows. None of these functions is collective.
#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// The largest value that the factor moves the start to, or for a cost, its largest value at the start.
Vector sizes_at_start(const Program& program, const Vector& start);

// About where it first moves a point, on the way out from zero. That is zero for a cone, which does so at any scale.
Vector distances_to_boundary(const Program& program, std::vector<Index> rows);

// About the largest value that it allows, if it is bounded.
Vector extents(const Program& program);

// The size of a constant that shows at points of this size.
Vector constants_near(const Program& program, double size);

}  // namespace triweight::program
