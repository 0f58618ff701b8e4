#pragma once

#include <memory>

#include "engine/solver/extension.hpp"
#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// Chi and Lange's simulated annealing, on the integer formulation. An iteration is one proposal, and the residual is
// the number of violations. Every rank follows the whole board.
std::shared_ptr<const Extension> annealing(const Grid& puzzle);

}  // namespace triweight::sudoku
