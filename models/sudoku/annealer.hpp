#pragma once

#include <memory>

#include "engine/iteration/iteration.hpp"
#include "models/sudoku/grid.hpp"

namespace triweight::sudoku {

// Chi and Lange's simulated annealing, on the integer formulation. An iteration is one proposal, and the residual is
// the number of violations. Every rank follows the whole board.
std::unique_ptr<Iteration> make_annealer(const Grid& puzzle, Context& context, const LocalGraph& graph);

}  // namespace triweight::sudoku
