// The first step from a graph to a program: each rank turns its own factors into rows.
#pragma once

#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/program/row_list.hpp"

namespace triweight::program {

// A node that is not certain, or an extra variable of a factor's clauses. Those have ids above all the nodes'.
struct Column {
  Id id;
  double start;
};

struct Statement {
  RowList rows;  // their terms are in order of column, and each names the column's owner in the layout
  std::vector<Column> columns;
  Id unused_id = 0;  // above those of the rows of all ranks
};

// Whether a block's factors become rows: they state rows, or else clauses or counts, which are rows on whole numbers.
bool becomes_rows(const FactorBlock& block);

// Collective.
Statement state_rows(const Context& context, const LocalGraph& graph);

}  // namespace triweight::program
