#pragma once

#include <cstddef>
#include <vector>

#include "engine/iteration/iteration.hpp"
#include "engine/iteration/three_weight/kernels.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// The stored part of one batch: whose factors they are, their nodes and their u, in rows of `stride`.
struct Tile {
  static constexpr std::size_t kWidth = 64;  // factors of small arity, whose rows then all fit the nearest cache

  std::size_t block = 0;
  std::size_t count = 0;
  std::size_t arity = 0;
  std::size_t stride = 0;
  const Id* ids = nullptr;  // by factor, or for near pairs by node
  const Index* members = nullptr;
  double* u = nullptr;
};

// Takes tiles through the left half of an iteration: from beliefs to messages, the factor, and on to moves and votes.
class TileRunner {
 public:
  explicit TileRunner(Context& context);

  void begin_iteration(const Step& step);

  // The edges hold until the next call. Faults go to the context's log.
  const kernels::Edges& run(const Tile& tile, const kernels::Nodes& nodes, Residuals& residuals);
  double largest_move() const { return largest_move_; }

  // Between iterations: reports each factor's finished u, and changes nothing.
  void visit(const Tile& tile, const kernels::Nodes& nodes, const FactorVisitor& visitor);

  // Folds the right half of an iteration into the reading.
  void record(const kernels::Consensus& consensus, Residuals& residuals);

 private:
  Batch prepare(const Tile& tile);
  void find_faults(const Batch& batch);

  Context& context_;
  kernels::Settings settings_;
  double softening_ = 0;
  std::uint32_t tie_key_ = 0;
  std::vector<double> rows_;
  kernels::Edges edges_;
  double largest_move_ = 0;
};

}  // namespace triweight
