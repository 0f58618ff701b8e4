#pragma once

#include <cstdint>
#include <functional>

#include "engine/program/relaxation_result.hpp"

namespace triweight::program {

// Minimises the relaxation of a whole program from a point near the answer, on the root alone. This is the proximal
// method of multipliers, with far larger weights than an iteration could bear, because Newton's method solves each of
// its subproblems. A step factorises the rows that are then active, so the last steps give the answer to rounding.
// See Hermans, Themelis and Patrinos, "QPALM: a proximal augmented Lagrangian method for nonconvex quadratic programs".
RelaxationResult minimise_by_newton(const Program& program, const Point& start, std::uint64_t most_steps,
                                    const std::function<bool()>& must_stop);

}  // namespace triweight::program
