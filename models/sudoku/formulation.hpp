#pragma once

#include <memory>

#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "models/sudoku/grid.hpp"
#include "partition/cut/owners.hpp"

namespace triweight::sudoku {

// One way of stating a grid as factors. The grid must outlive the formulation, and the formulation must outlive the
// FactorGraph that it compiles.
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

  // Returns the cell and digit that a variable's belief supports, if any.
  virtual std::optional<Favourite> favourite(Id variable, double belief) const = 0;
};

// An indicator for each digit that the clues leave possible in a cell, and a one-on for each open cell and for each
// digit that a unit lacks. Each digit is one part of the partition, so only the cells' factors are cut between ranks.
// With `is_relaxed`, simplices replace the one-ons, as in Chi and Lange.
std::unique_ptr<Formulation> on_candidates(const Grid& puzzle, bool is_relaxed);

// The two formulations of Aragon Artacho, Borwein and Tam, which keep the clues as factors. The first has an indicator
// for each digit of each cell. The second has a number for each cell, and a permutation on each unit.
std::unique_ptr<Formulation> on_all_placements(const Grid& puzzle);
std::unique_ptr<Formulation> on_integers(const Grid& puzzle);

}  // namespace triweight::sudoku
