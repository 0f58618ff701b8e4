// The first of the solver's three interfaces. An iteration holds a method's state, such as the beliefs z and the
// disagreements u, and advances it one step at a time. docs/contributing.md shows how to add one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "engine/graph/node_values.hpp"
#include "engine/iteration/step.hpp"

namespace triweight {

// How far one rank's part of the state is from a fixed point, after an iteration.
struct Residuals {
  static constexpr double kEntropyUnit = 0x1p-20;  // in nats; whole numbers of it can be summed in any order

  // Takes in another part of the same iteration.
  void add(const Residuals& other) {
    residual = std::max(residual, other.residual);
    drift = std::max(drift, other.drift);
    expected_drift = std::max(expected_drift, other.expected_drift);
    unsettled += other.unsettled;
    entropy += other.entropy;
  }

  double residual = 0;           // the largest |x - z| or change of z; it is zero at a fixed point
  double drift = 0;              // above 1, a point has moved too far for the lists of near pairs to be trusted
  double expected_drift = 0;     // after the step's lag; infinite on all ranks if no lag is safe now
  std::uint64_t unsettled = 0;   // nodes that still move, or whose factors disagree
  std::uint64_t iterations = 1;  // how many were made, which must be the same on all ranks
  std::uint64_t entropy = 0;     // of the beliefs of sum-product
};

// A solver's Progress has this residual before the first iteration, and throughout a method that has no residual.
inline constexpr double kNoResidual = HUGE_VAL;
inline bool has_residual(const Progress& progress) { return progress.residual != kNoResidual; }

// A visitor receives an iteration's state by global id: each item once, on some rank, in no particular order.
using NodeVisitor = std::function<void(Id node, double belief, double weight_sum)>;
using FactorVisitor =
    std::function<void(std::size_t block, Id index, std::span<const double> u)>;  // by live slot and axis
using NewBelief = std::function<double(Id node, double belief)>;

// The nodes as presolve left them, in the layout's order. A checkpoint has a row for every node, and takes the rows of
// those that the iteration does not hold from here.
struct SettledNodes {
  const NodeValues& beliefs;
  const std::vector<bool>& is_certain;
};

// All methods are collective.
class Iteration {
 public:
  Iteration() = default;
  Iteration(const Iteration&) = delete;
  Iteration& operator=(const Iteration&) = delete;
  virtual ~Iteration() = default;

  // What `solved_by` says when the beliefs are the answer.
  virtual std::string name() const { return "messages"; }

  virtual Residuals advance(const Step& step) = 0;

  // Called after `advance` if any rank's drift is above 1. It changes no result.
  virtual void refresh() {}

  // Whether it heeds Step::lag, and can go on for that long after a fault on any rank.
  virtual bool tolerates_lag() const { return false; }

  // Forgets u, and takes these beliefs for the nodes that are not certain. Only the three-weight iterations can.
  virtual void restart(const NewBelief& /*new_belief*/) { throw failure("this iteration cannot be restarted"); }

  // Whether the beliefs satisfy every factor exactly. False if the iteration cannot tell at little cost.
  virtual bool are_beliefs_feasible() { return false; }

  // How far the state is from a solution. The solver keeps the beliefs that had the lowest score.
  virtual double score(const Progress& progress) const { return progress.residual; }

  virtual void visit_nodes(const NodeVisitor& visit) = 0;
  virtual void visit_factors(const FactorVisitor& /*visit*/) {}  // those whose u is not all zero

  // The point that the method iterates. It differs from the beliefs where those are only its projection.
  virtual void visit_iterate(const NodeVisitor& visit) { visit_nodes(visit); }

  // `restore` is called before the first `advance`.
  virtual void save(Snapshot& snapshot, const SettledNodes& settled) = 0;
  virtual void restore(Snapshot& snapshot) = 0;

  // This rank's term of `state_hash`, which is a sum and so does not depend on the partition.
  virtual std::uint64_t digest() = 0;
};

}  // namespace triweight
