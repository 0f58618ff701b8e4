// The vector loops that apply the steps of steps-inl.hpp to arrays of edges and nodes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <triweight/factor.hpp>

#include "engine/iteration/step.hpp"
#include "partition/base/ids.hpp"
#include "partition/base/period.hpp"

namespace triweight::kernels {

// Stored in place of u on an edge that sent a zero or infinite weight.
inline constexpr double kReset = std::numeric_limits<double>::infinity();

struct Nodes {
  std::span<const double* const> beliefs;  // by axis
  const double* weight_sums = nullptr;
  const double* radii = nullptr;  // may be null
};

// The edges of a tile, laid out as in Batch: each array has a row of `stride` numbers for each slot. The arrays u, n, x
// and move have a row for each slot and axis.
struct Edges {
  std::size_t count = 0;
  std::size_t arity = 0;
  std::size_t dimension = 0;
  std::size_t stride = 0;
  const Index* members = nullptr;  // each edge's node
  double* u = nullptr;
  double* n = nullptr;
  double* x = nullptr;
  double* move = nullptr;          // m, as update_m sends it
  double* weight_in = nullptr;     // the weight going left
  double* weight_out = nullptr;    // as the factor gave it
  double* weight_right = nullptr;  // 0, 1 or infinity
  double* radius = nullptr;        // null if all are zero

  // Asks for the shorter loops that suffice if every node is contested. Then weight_in must hold rho already, there
  // must be no radii, and the stride must be the count.
  bool is_contested = false;
};

struct Settings {
  double step = 1;           // alpha / rho
  double previous_step = 0;  // of the iteration whose u update is being finished
  double rho = 1;
  bool three_weights = true;
  bool deduces = false;
  bool has_momentum = false;
  double softening = 0;
  Growth growth;
  Period period;
};

// What a tile's factors did.
struct Response {
  double residual = 0;  // the largest |x - z|
  double largest_move = 0;
  double largest_certain_move = 0;  // of a value that came in as certain
  bool finite = true;
  bool is_standard = false;  // if so, every weight going right is 1, and their rows have not been filled
};

// Takes a tile from z to m. `batch` is the factor's view of `edges`. What the factor throws passes through.
Response update_edges(const Factor& factor, const Batch& batch, const Edges& edges, const Nodes& nodes,
                      const Settings& settings);

// The parts of update_edges before and after the factor.
void send_left(const Edges& edges, const Nodes& nodes, const Settings& settings);
Response send_right(const Edges& edges, const Settings& settings);

// Sets a flag for each node that is contested, clears the others, and returns whether any has changed.
bool mark_contested(std::span<const double> weight_sums, char* flags);

// What `count` nodes, from `first` on, were sent. Row 0 is the sum of the weights, and row 1 + a that of the moves on
// axis a.
struct Sums {
  double* row(std::size_t number) const { return rows + number * stride; }

  Index first = 0;
  std::size_t count = 0;
  std::size_t dimension = 0;
  std::size_t stride = 0;
  double* rows = nullptr;
};

// What some nodes did.
struct Consensus {
  double largest_change = 0;
  double largest_drift_squared = 0;
  std::uint64_t moved = 0;  // nodes that changed by more than the tolerance
  bool finite = true;
};

// Applies update_z and update_weight_sum. Drift is measured from `anchors`, unless there are none.
Consensus update_nodes(const Sums& sums, std::span<double* const> beliefs, double* weight_sums,
                       std::span<const double* const> anchors, double tolerance);

}  // namespace triweight::kernels
