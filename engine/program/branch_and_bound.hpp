#pragma once

#include <functional>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "engine/program/relaxation_result.hpp"

namespace triweight::program {

// The exact search for the cheapest solution of a factorised program that is convex but for its rows with a spacing. A
// node's relaxation bounds the cost of all below it. The search dives to the nearer child until a node is closed, and
// then takes the open node with the least bound.
//
// The root has those rows, and so keeps the tree. The methods are collective.
class BranchAndBound {
 public:
  // Minimises a relaxation to the tolerance. It must give all ranks the same outcome and errors.
  using Minimiser = std::function<RelaxationResult(const Program& program, const Point& start)>;

  BranchAndBound(const Program& program, const Communicator& ranks);

  // Solves one node. The outcome is `optimal` if that gives a solution, `has_ray` or `cut_short` as for the node's
  // relaxation, and otherwise `unfinished`. Nodes whose bound is at least `cutoff` are dropped.
  RelaxationResult advance(double cutoff, const Minimiser& minimise);

  bool has_open_nodes(double cutoff) const;
  double bound() const;  // on every solution that has not been returned; infinite if there is none
  const Involvement& involvement() const { return involvement_; }  // in the nodes that were infeasible

  void save(Snapshot& snapshot) const;
  static bool is_in(const Snapshot& snapshot);
  void restore(const Snapshot& snapshot);

 private:
  // Its row has these limits, and so have its ancestors' rows.
  struct Node {
    Index parent;
    Index row;
    double low;
    double high;
    double bound;  // its parent's
    double move;   // how far the new limit is from the parent's answer, in spacings
  };

  struct Branching {
    Index row = kAbsent;
    double at = 0;
    bool is_nearly_whole = true;  // if so, all rows are
  };

  auto heap_order() const;
  Index choose_node(double cutoff);
  void set_limits(Index node);
  void learn(const Node& node, double bound);
  double value_of(std::size_t row, const Vector& x) const;
  Branching choose_branching(const Vector& x) const;
  Program rounded_at(const Vector& x) const;
  void branch(Index node, const Branching& branching, double bound);
  void open(Index node);
  void restore_tree(const Snapshot& snapshot);

  const Communicator& ranks_;
  Program program_;
  std::vector<Row> rows_at_root_;
  std::vector<Node> nodes_{{kAbsent, kAbsent, 0, 0, -HUGE_VAL, 0}};
  std::vector<Index> open_;       // a heap
  Index next_ = 0;                // of a dive
  double lost_bound_ = HUGE_VAL;  // of nodes that could be neither solved nor split
  Point last_;                    // where the next relaxation starts
  Involvement involvement_;
  Vector gains_;  // these two are by row, and down or up
  Vector counts_;
};

}  // namespace triweight::program
