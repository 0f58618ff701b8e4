#pragma once

#include <cstdint>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/program/matrix.hpp"

namespace triweight::program {

// This rank's factors that state no rows, and so can only be asked to minimise. Each component of each of their edges
// is a row of the kind `edge`, whose one term is that component's column. The row of a certain variable has no term:
// the factor gets an infinite weight there, and if it ignores that, the row's multiplier makes up for it.
//
// These rows come last among a rank's rows. The vectors below have an entry for every row, in the program's units, and
// the methods touch only the edges' entries. None is collective.
class FactorEdges {
 public:
  // How a factor is to be asked.
  struct Call {
    const Vector& weights;  // by row; they are equal within a block
    bool is_relaxed = false;
    std::uint32_t tie_key = 0;
    bool keeps_state = false;              // if not, a factor's state is as before afterwards
    std::vector<Index>* silent = nullptr;  // if set, it gets the rows whose factors had no opinion
  };

  // Appends the rows to `rows`, with ids from `first_id` on.
  FactorEdges(Context& context, const LocalGraph& graph, Id first_id, RowList& rows);

  // A block's factors see all of their components in one unit.
  void set_units(Vector by_block, double cost_unit);
  void rescale(double factor, double cost_unit);

  // Replaces each n by the minimiser.
  void minimise(Vector& n, const Call& call);

  // Replaces each value by the largest, or the sum, among its factor's edges.
  Vector sum_by_factor(Vector values) const;
  Vector largest_by_factor(Vector values) const;

  // Each soft factor's cost.
  Vector costs(const Vector& t) const;

 private:
  struct Tile {
    std::size_t size() const { return ids.size() * arity * dimension; }

    std::size_t block;
    std::size_t arity;
    std::size_t dimension;
    std::size_t first_edge;
    std::vector<Id> ids = {};
    Vector weights = {};  // 1 or infinite; these two are by slot and factor
    Vector radii = {};
  };

  void add_tile(std::span<const int> owners, const LocalGraph& graph, const FactorClass& kind,
                std::span<const Index> which, Id first_id, RowList& rows);
  template <class Combine>
  Vector by_factor(Vector values, Combine combine) const;
  bool run(Batch& batch, FactorStates& states);

  Context& context_;
  std::vector<Tile> tiles_;
  Vector certain_values_;  // by edge, or zero
  Vector units_;
  double cost_unit_ = 1;
  Vector n_, x_, weights_in_, weights_out_;  // of one tile
};

}  // namespace triweight::program
