// The state that the stages of the search share. largest.hpp explains the search, and defines its words.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "models/packing/largest/moves.hpp"
#include "models/packing/largest/polish.hpp"
#include "models/packing/largest/relaxation.hpp"
#include "models/packing/largest/round_kind.hpp"

namespace triweight::packing {

// The values of `solved_by`: where the best arrangement came from.
namespace origin {
inline constexpr const char* kStart = "start";            // the user's centres, or the best of a checkpoint of format 2
inline constexpr const char* kMessages = "messages";      // settling or stirring alone
inline constexpr const char* kLattice = "lattice";        // a lattice start
inline constexpr const char* kHopping = "basin_hopping";  // a random move
inline constexpr const char* kPolish = "polish";          // the start, polished
}  // namespace origin

// Every rank of a group has the same. Methods that take the solver's state are collective.
struct Walk {
  // The stage that acts next. Checkpoints store these numbers.
  enum Task : std::uint64_t {
    kPropose,
    kSettleTrial,
    kBeginRelease,
    kSettleRelease,
    kPolishRelease,
    kSettleAtNewTarget,
    kPaused,  // at given radii, while the margin schedule has its turn
    kTaskCount
  };

  Walk(const Balls& the_balls, Relaxation& the_relaxation) : all(the_balls), relaxation(the_relaxation) {}

  // Every release of a small packing is polished.
  bool is_small() const { return packing::is_small(all); }

  const RoundKind& kind() const { return kind_of_round(all, rounds); }

  // The failed trials after which a round ends. Later rounds are more thorough.
  std::uint64_t full_patience() const;

  void set_current(Squeezed squeezed);
  void end_release(const Progress& now);

  // Makes it the best, and the solver's incumbent. The origin gets the credit unless the gain is only rounding.
  void keep(Arrangement arrangement, const std::string& its_origin, SolverState& state);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, SolverState& state);

  // From a chain of checkpoint format 2, which held the state between two trials and no state of the iteration.
  void restore_format_2(const Snapshot& chain, SolverState& state);

  const Balls& all;
  Relaxation& relaxation;
  bool has_given_radii = false;  // then the scale 1 is enough, and the incumbent is scored by its overlap
  std::uint64_t task = kPropose;

  std::uint64_t trials = 0;
  std::uint64_t rounds = 0;
  std::uint64_t starts_left = 0;
  std::uint64_t patience = 0;  // the failed trials that are left to this round
  double target = 1;
  std::string trial_origin = origin::kMessages;
  Squeezed current;            // where the trials start from; empty until its first trial has settled
  double record = HUGE_VAL;    // the least energy of this round, which is less than the current one if it is annealed
  double bar = HUGE_VAL;       // the energy below which the trial is accepted
  std::optional<Moves> moves;  // from `current`

  std::vector<double> promising;  // waits for its release
  std::string promising_origin = origin::kMessages;
  std::uint64_t next_release = 0;  // an iteration
  std::uint64_t release_began = 0;
  std::uint64_t release_steps = 0;
  Squeezed released;  // waits for its polish

  Arrangement best;
  std::uint64_t is_best_polished = 0;

 private:
  void require_in_range(const Snapshot& snapshot, const std::string& name, SolverState& state) const;
};

}  // namespace triweight::packing
