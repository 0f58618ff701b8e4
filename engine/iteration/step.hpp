// What a step policy sets for one iteration. An iteration ignores the fields that its method does not have.
#pragma once

#include <cstdint>
#include <optional>

namespace triweight {

// Factors see a radius r as swell * r + margin, or without the margin if its variable is certain.
struct Growth {
  double swell = 1;
  double margin = 0;
};

// Heavy-ball momentum on z. A point's velocity becomes `coefficient` times its last velocity, plus `gain` times the
// change of z that the paper's iteration would make. It is shortened to `longest_move`, and the point moves by it.
struct Momentum {
  double gain = 1;
  double coefficient = 0;
  double longest_move = 0;
};

// The next iterate lies beyond the last point by `reflection` times the step to it, and then moves a share of the way
// to the anchor.
struct Halpern {
  double reflection = 0;
  double share_of_anchor = 0;
};

struct Step {
  double size = 1;       // alpha / rho
  double softening = 0;  // for factors on variables that are 0 or 1; see docs/search.md
  double leak = 0;       // the share of u that is forgotten at each iteration
  Growth growth = {};
  std::optional<Momentum> momentum = {};  // only for a point set with no listed factors
  bool redraws_ties = true;               // if not, every iteration breaks ties alike

  std::optional<double> power = {};  // to which sum-product raises its beliefs; 1 in the published method

  // For the primal-dual iteration. Without Halpern's acceleration, it heeds zero weights.
  std::optional<Halpern> halpern = {};
  bool is_relaxed = false;
  bool measures = false;                     // whether to measure the point afterwards
  std::optional<double> extrapolation = {};  // x and y then go on by this share of their way since the last one

  // The solver sets these three.
  std::uint32_t tie_key = 0;
  std::uint64_t most_iterations = 1;  // a method whose iterations are tiny may make up to this many in one call
  std::uint64_t lag = 0;              // `refresh` may come this many iterations after the drift that calls for it
};

}  // namespace triweight
