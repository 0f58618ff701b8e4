// A sweep holds the live graph's beliefs z and disagreements u, and advances them by one iteration of section 4.1 of
// Derbinsky, Bento, Elser and Yedidia (2013). The general and the indicator sweep differ in how they store
// and visit the graph. The other methods are sweeps too, and so share the limits, races and checkpoints.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/iteration/disagreements.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// One rank's account of an iteration.
struct Residuals {
  double residual = 0;  // the largest |x - z| or change of z, which bounds the change of every m and n
  double drift = 0;     // above 1, a point has moved too far for the lists of near pairs to be trusted
  std::uint64_t unsettled = 0;
};

// These receive a sweep's state by global id: each item once, on some rank, in no particular order.
using NodeVisitor = std::function<void(Id node, double belief, double weight_sums)>;
using FactorVisitor =
    std::function<void(std::size_t block, Id index, std::span<const double> u)>;  // by live slot and axis

inline void visit_unless_zero(const FactorVisitor& visit, std::size_t block, Id index, std::span<const double> u) {
  for (const double value : u) {
    if (value != 0) return visit(block, index, u);
  }
}

// All methods are collective.
class Iteration {
 public:
  Iteration() = default;
  Iteration(const Iteration&) = delete;
  Iteration& operator=(const Iteration&) = delete;
  virtual ~Iteration() = default;

  virtual Residuals iterate(const Step& step) = 0;

  virtual bool can_soften() const { return false; }  // whether it heeds a step's softening and leak

  // Forgets u, and takes these beliefs. Only for a sweep that can soften, or one with nothing but clouds.
  virtual void restart(const std::function<double(Id node, double belief)>& /*new_belief*/) {}

  // The reach of two average points of its first cloud; zero if it has none.
  virtual double typical_reach() const { return 0; }

  // Must come before the next iteration if any rank's drift is above 1. It changes no result.
  virtual void refresh() {}

  // How far from a solution a state with this reading of all ranks is, for comparing with others of the same run.
  virtual double score(const Residuals& residuals) const { return residuals.residual; }

  virtual void visit_nodes(const NodeVisitor& visit) = 0;
  virtual void visit_iterate(const NodeVisitor& visit) { visit_nodes(visit); }  // if the beliefs are only its shadow
  virtual void visit_velocities(const std::function<void(Id node, double velocity)>& /*visit*/) {}
  virtual void visit_factors(const FactorVisitor& visit) = 0;  // those whose u is not all zero

  // For a sweep whose state is more than beliefs and u. The digest is this rank's part of a sum.
  virtual void save(Snapshot& /*snapshot*/) {}
  virtual void restore(const Snapshot& /*snapshot*/) {}
  virtual std::uint64_t digest() const { return 0; }
};

}  // namespace triweight
