// New starts near the present values, for programs that are not convex. Both functions are collective.
#pragma once

#include <cstdint>

#include "engine/program/program.hpp"

namespace triweight::program {

// Moves each value away from the mean of its block and axis, by a factor.
Vector expanded(const Program& program, Vector x, double factor, const Communicator& ranks);

// Adds uniform noise of up to `amount` times the spread of the value's block and axis. Only those columns get it whose
// multipliers add up to at least `least_strain` times the greatest such sum.
Vector perturbed(const Program& program, const Point& point, double amount, double least_strain, std::uint64_t seed,
                 const Communicator& ranks);

}  // namespace triweight::program
