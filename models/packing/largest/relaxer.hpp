// Message passing as the mover of the search.
//
// With the step at zero, no disagreement builds up, and balls that are too large to fit come to rest at a minimum of
// their squared overlaps. With a step, the disagreements grow until the jam gives way.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/solver/mover.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

inline constexpr Id kFewestBallsPerRank = 1000;  // with fewer, each rank is faster doing all of the work

// Centres, with their radii times some target.
struct Squeezed {
  std::vector<double> centres;
  double energy = kCertain;
  double estimate = 0;  // the scale at which the energy would vanish if no contact were lost; seldom too low
  double allowed = 0;   // the scale that they allow as they are, up to the target
};

// Thrown when a limit or a signal ends a trial.
struct CutShort {};

// All methods are collective among the team.
class Relaxer {
 public:
  // `all` must outlive it.
  Relaxer(const Balls& all, const RunOptions& options, const Communicator& team);

  void place(std::span<const double> centres) { mover_.place(centres); }
  void stir(double target, std::uint64_t count);

  // Gives up early once the energy plainly will not get below `bar`.
  Squeezed settle(double target, double bar = kCertain, int most_blocks = 25);

  // Of the balls where they are now.
  Squeezed measure(double target);

  std::uint64_t iterations = 0;
  std::uint64_t iteration_limit = UINT64_MAX;
  std::function<bool()> must_stop;

 private:
  void run(const Step& step, std::uint64_t count);

  const Balls& all_;
  Communicator ranks_;
  FactorGraph problem_;
  Mover mover_;
};

}  // namespace triweight::packing
