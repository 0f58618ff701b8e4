// The general sweep's vector loops, in the paper's letters.
//
// The u update is split so that an iteration reads each edge once. `respond` stores u + step * x, and the next
// `receive` subtracts step * z or applies a reset rule. Factors send the *move* x - n, which equals m - z, so that the
// new belief is z plus the mean move, and moves are small enough to be summed exactly in fixed point.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "partition/base/ids.hpp"

namespace triweight::kernels {

// Stored in place of u on an edge that sent a zero or infinite weight.
inline constexpr double kReset = std::numeric_limits<double>::infinity();

struct Nodes {
  std::span<const double* const> beliefs;  // by axis
  const double* weight_sums = nullptr;
  const double* radii = nullptr;  // may be null
};

// The edges of a batch, laid out as in Batch: rows of `stride`, by slot and, for the first four, by axis.
struct Edges {
  std::size_t count = 0;
  std::size_t arity = 0;
  std::size_t dimension = 0;
  std::size_t stride = 0;
  double* u = nullptr;
  double* n = nullptr;
  double* x = nullptr;
  double* move = nullptr;  // x itself where the vote is infinite
  double* weight_in = nullptr;
  double* weight_out = nullptr;
  double* vote = nullptr;  // 0, 1 or infinity
  double* radius = nullptr;
};

struct Settings {
  double step = 1;
  double previous_step = 0;
  double rho = 1;
  bool three_weights = true;
  bool deduces = false;
  bool has_momentum = false;  // a coasting point has an opinion, though no factor has
  double swell = 1;           // as in Growth
  double margin = 0;
};

// Finishes the u update, and forms n with its weight.
void receive(const Edges& edges, const Nodes& nodes, const Index* members, const Settings& settings);

struct Response {
  double residual = 0;  // the largest |x - z|
  double largest_move = 0;
  double largest_certain_move = 0;  // of a value that came in as certain
  bool finite = true;
};

// Forms moves and votes, and begins the u update.
Response respond(const Edges& edges, const Settings& settings);

// Fixed-point sums of votes and moves, four to a node in each plane: the votes, and then the axes.
inline constexpr std::size_t kTallyWidth = 4;
inline constexpr double kLargestFixed = 0x1p51;  // a move times the scale must stay below this

void scatter(const Edges& edges, const Index* members, double scale, std::span<std::int64_t* const> planes);

// Sums of moves and votes for `count` nodes from `first` on. Row 0 is the votes, and row 1 + a is axis a.
struct Sums {
  double* row(std::size_t number) const { return rows + number * stride; }

  Index first = 0;
  std::size_t count = 0;
  std::size_t dimension = 0;
  std::size_t stride = 0;
  double* rows = nullptr;
};

// Empties the nodes' fixed-point tallies into the sums, which have kTallyWidth rows for each plane.
void collect(std::span<std::int64_t* const> planes, double scale, const Sums& sums);

// Adds a batch of one-variable factors, whose members are among the nodes of the sums.
void add_moves(const Edges& edges, const Index* members, const Sums& sums);

// Updates the velocities as Momentum describes, and sets the sums so that `concur` moves each node by its velocity.
void accelerate(const Sums& sums, std::span<double* const> velocities, double gain, double momentum, double longest);

struct Consensus {
  double largest_change = 0;
  double largest_drift_squared = 0;
  std::uint64_t moved = 0;  // nodes that changed by more than the tolerance
  bool finite = true;
};

// The z update and the weights going left. Drift is measured from `anchors`, unless there are none.
Consensus concur(const Sums& sums, std::span<double* const> beliefs, double* weight_sums,
                 std::span<const double* const> anchors, double tolerance);

}  // namespace triweight::kernels
