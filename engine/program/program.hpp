// A problem as a *program*: minimise the sum of the rows' functions of t = K x. The columns x are the nodes that are
// not certain. Rows, columns and costs are in units that make them all about 1.
//
// A program whose sparse factorisation fits one rank has its columns and its stated rows on the root. Any other stays
// spread as the layout has it. The choice depends on the size alone, so the bits do not depend on the rank count.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "engine/program/factor_edges.hpp"
#include "engine/program/factorisation/kkt.hpp"

namespace triweight::program {

inline constexpr double kRounding = 1e-14;  // of a sum, against its terms

// The columns' values, and for each row a value z with a multiplier y that is a subgradient there. It is optimal if
// K x = z and K'y = 0.
struct Point {
  Vector x;
  Vector z;
  Vector y;
};

// What holds for the whole program, and so is the same on all ranks.
struct Traits {
  // Whether the root holds everything, so that it can use Newton's method alone.
  bool is_whole() const { return is_factorised && !has_edges; }

  // Whether only whole numbers keep it from being convex, and whether branch and bound then applies.
  bool is_convex_but_for_spacing() const { return has_spacing && is_convex_if_relaxed && !has_relaxing_edges; }
  bool is_searched() const { return is_factorised && is_convex_but_for_spacing(); }

  // Whether the program changes if it is relaxed, and whether it is convex as it stands.
  bool relaxes() const { return has_spacing || has_relaxing_edges; }
  bool is_convex() const { return is_convex_if_relaxed && !relaxes(); }

  bool has_costs = false;
  bool has_edges = false;
  bool has_spacing = false;
  bool has_relaxing_edges = false;
  bool is_convex_if_relaxed = true;
  bool is_factorised = false;
  Kkt::Work work = {};  // if it is factorised
};

// Powers of two, by which the units of all columns and rows are multiplied, and that of the costs.
struct Scale {
  bool is_in_range() const { return values > 0x1p-200 && values < 0x1p200 && costs > 0x1p-400 && costs < 0x1p400; }

  double values = 1;
  double costs = 1;
};

// Copies share the matrix, and have rows of their own.
struct Program {
  std::size_t column_count() const { return column_ids.size(); }
  bool is_bound(std::size_t row) const { return rows[row].is_hard() && matrix->columns_of(row).size() == 1; }

  // The abilities of the factor that a row of the kind `edge` belongs to.
  const Abilities& abilities_of(std::size_t edge) const { return problem->factors()[sources[edge][0].block].abilities; }
  bool is_constraint_edge(std::size_t row) const {
    return rows[row].kind == Row::Kind::edge && !abilities_of(row).soft;
  }

  // Leaves only the constraints. The costs of factors that state no rows remain, but are no longer counted.
  void drop_costs();

  // This leaves the matrix as it is.
  void rescale(Scale change);

  const FactorGraph* problem = nullptr;
  Traits traits;
  double tolerance = 0;  // of a point; under a search, a loose one only widens the gap that may remain
  std::shared_ptr<Matrix> matrix;
  std::shared_ptr<FactorEdges> edges;
  std::shared_ptr<Kkt> kkt;  // on the root, if it is factorised

  // A stated row with one term is on the rank of its column.
  std::vector<Row> rows;
  std::vector<Id> row_ids;
  std::vector<std::array<Source, 2>> sources;  // of `low` and of `high`

  std::vector<Id> column_ids;
  Vector start;
  Vector units;  // by column; they and cost_unit are powers of two, so scaling is exact
  double cost_unit = 1;
  Scale scale = {};  // since equilibration
};

// A number from 0 to 1 that follows no pattern in the ids, for probing.
inline double hashed_fraction(Id id) { return static_cast<double>(tw_mix(id + 1) >> 11) * 0x1p-53; }

// Collective.
Program make_program(Context& context, const LocalGraph& graph);

}  // namespace triweight::program
