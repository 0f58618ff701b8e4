#pragma once

#include "engine/program/program.hpp"

namespace triweight::program {

// Chooses a unit for each column, each row and the costs, and puts the program into those units. Its coefficients,
// constants and costs are then all about 1, whatever units the user had. Collective.
void equilibrate(Program& program, const Communicator& ranks);

}  // namespace triweight::program
