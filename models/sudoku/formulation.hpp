#pragma once

#include <memory>

#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "models/sudoku/grid.hpp"
#include "partition/cut/owners.hpp"

namespace triweight::sudoku {

// One way of stating a grid as factors. It refers to the grid, and its problem to it.
class Formulation {
 public:
  struct Favourite {
    double belief;
    int cell;
    int digit;
  };

  Formulation() = default;
  Formulation(const Formulation&) = delete;
  Formulation& operator=(const Formulation&) = delete;
  virtual ~Formulation() = default;

  virtual double variable_count() const = 0;
  virtual FactorGraph compile() const = 0;

  // What a variable's belief says, if anything.
  virtual std::optional<Favourite> favourite(Id variable, double belief) const = 0;
};

// An indicator for each digit that the clues leave possible in a cell, and a one-on for each open cell and for each
// digit that a unit lacks. Digits are dealt out to the ranks, so that only the cells' factors are cut. Relaxed, it has
// simplices instead, as in Chi and Lange.
std::unique_ptr<Formulation> on_candidates(const Grid& puzzle, bool is_relaxed);

// Aragon Artacho, Borwein and Tam's two, which keep the clues as factors: an indicator for each digit of each cell, or
// a number for each cell with a permutation on each unit.
std::unique_ptr<Formulation> on_all_placements(const Grid& puzzle);
std::unique_ptr<Formulation> on_integers(const Grid& puzzle);

}  // namespace triweight::sudoku
