#pragma once

#include <cstdint>
#include <functional>

#include "engine/program/certificates.hpp"
#include "engine/program/optimality.hpp"

namespace triweight::program {

struct NewtonResult {
  enum class Outcome : std::uint8_t { optimal, unfinished, infeasible, has_ray, cut_short };

  Outcome outcome = Outcome::unfinished;
  Point point = {};  // the best that it has seen
  Errors errors = {};
  Involvement involvement = {};  // in the proof, if there is one
};

// Minimises the relaxation of a whole program from a point near the answer, on the root alone. This is the proximal
// method of multipliers, with far larger weights than an iteration could bear, because Newton's method solves each of
// its subproblems. A step factorises the rows that are then active, so the last steps give the answer to rounding.
// See Hermans, Themelis and Patrinos, "QPALM: a proximal augmented Lagrangian method for nonconvex quadratic programs".
NewtonResult minimise_by_newton(const Program& program, const Point& start, double tolerance, std::uint64_t most_steps,
                                const std::function<bool()>& must_stop);

}  // namespace triweight::program
