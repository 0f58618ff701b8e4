#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/iteration/three_weight/kernels.hpp"
#include "engine/problem/context.hpp"
#include "partition/base/threads.hpp"

namespace triweight {

// A *tile* is a few factors of one block and arity, which run as one Batch. It stores their ids, nodes and u, in rows
// of `stride`. Everything else on their edges is computed anew at each iteration.
struct Tile {
  static constexpr std::size_t kWidth = kWidestBatch;  // the most factors, unless they take whole blocks

  std::size_t block = 0;
  std::size_t count = 0;
  std::size_t arity = 0;
  std::size_t stride = 0;
  const Id* ids = nullptr;  // by factor, or for near pairs by node
  const Index* members = nullptr;
  double* u = nullptr;
  double* move = nullptr;     // where m goes, laid out as u; if null, to scratch rows
  bool is_contested = false;  // see kernels::Edges
};

// Gives a tile its scratch rows, runs kernels::update_edges on it, and logs what goes wrong. Each thread has
// its own.
class TileRunner {
 public:
  explicit TileRunner(Context& context);

  void begin_iteration(const Step& step);
  void end_iteration(Residuals& residuals);  // adds what this runner has found

  // The returned edges are valid until the next call.
  const kernels::Edges& update_edges(const Tile& tile, const kernels::Nodes& nodes);
  double largest_move() const { return largest_move_; }
  bool sent_standard_weights() const { return sent_standard_weights_; }  // false if that is not known

  // Between iterations: reports each factor's finished u, and changes nothing.
  void visit(Tile tile, const kernels::Nodes& nodes, const FactorVisitor& visitor);

  // Takes what kernels::update_nodes found.
  void record(const kernels::Consensus& consensus);

 private:
  Batch prepare(const Tile& tile, const kernels::Nodes& nodes);
  bool proves_clash(const Batch& batch, std::size_t i);
  void find_faults(const Batch& batch);

  Context& context_;
  kernels::Settings settings_;
  std::uint32_t tie_key_ = 0;
  bool is_halted_ = false;  // after a fault the numbers may not be finite, so no factor is to see them
  std::vector<double> rows_;
  std::vector<double> zeros_;  // these three stand in for rows that would hold one number throughout
  std::vector<double> ones_;
  std::vector<double> rhos_;
  kernels::Edges edges_;
  Residuals residuals_;
  std::uint64_t edge_updates_ = 0;
  double largest_move_ = 0;
  bool sent_standard_weights_ = false;
};

using TileRunners = PerPart<TileRunner>;

// A belief as another rank gets it. That rank may not yet know of a fault here, and its factors need finite numbers.
inline double as_shared(double belief) { return std::isfinite(belief) ? belief : 0; }

}  // namespace triweight
