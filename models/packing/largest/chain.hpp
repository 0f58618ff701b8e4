// One line of the search for the largest scale: a series of *campaigns*, each a series of *trials*.
//
// A campaign squeezes the balls to a target a little above the best scale so far. It tries a number of starts, and
// then disturbs the one of least energy and keeps each improvement, until it has failed too often. What looks better
// than the best is *released*: the target is lowered until the overlaps vanish.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "engine/base/random.hpp"
#include "engine/base/snapshot.hpp"
#include "models/packing/largest/moves.hpp"
#include "models/packing/largest/polish.hpp"
#include "models/packing/largest/relaxer.hpp"

namespace triweight::packing {

// All methods are collective among the relaxer's team.
class Chain {
 public:
  // With `has_start`, the balls' own centres are the first best.
  Chain(const Balls& all, bool has_start, Relaxer& relaxer, std::uint64_t seed);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;
  ~Chain() = default;

  // A trial that is cut short changes nothing, and is made again after a checkpoint. Returns false for such a one.
  bool make_trial();

  std::uint64_t iterations() const { return state_.iterations; }
  double best_scale() const { return state_.best.scale; }

  // The best so far, which may be where a trial was cut short; and whether it has been polished.
  std::pair<Arrangement, bool> result() const;

  Snapshot save() const;
  void restore(const Snapshot& saved);

 private:
  struct State {
    std::uint64_t iterations = 0;
    std::uint64_t trials = 0;
    std::uint64_t campaigns = 0;
    std::uint64_t starts_left = 0;
    std::uint64_t patience = 0;      // the failures that are left to the campaign
    std::uint64_t next_release = 0;  // in iterations, so that releases take a small share of the work
    std::uint64_t is_polished = 0;
    double target = 1;
    Squeezed current;
    std::vector<double> promising;  // waits for its release
    Arrangement best;
  };

  template <class Self, class Visit>
  static void for_each_number(Self& state, Visit visit);

  void begin_campaign(State& state, RandomStream& random);
  void try_start(State& state, RandomStream& random);
  void try_move(State& state, RandomStream& random);
  void settle(State& state);
  void release(State& state);
  bool is_small() const;
  std::uint64_t full_patience(const State& state) const;

  const Balls& all_;
  Relaxer& relaxer_;
  std::uint64_t seed_;
  State state_;
  std::optional<Moves> moves_;  // for the current arrangement
  Arrangement cut_short_;
};

}  // namespace triweight::packing
