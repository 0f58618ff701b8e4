// The step policy of --jam: a barostat that holds the balls at a falling pressure.
//
// The *pressure* is the mean length of a contact's disagreement u, in mean radii. The radii swell while it is below the
// *wanted* pressure, and shrink while it is above. Pressed balls keep slipping past each other, much as hot ones would,
// and settle more densely than a sudden compression leaves them. In a *round*, the wanted pressure falls slowly, then
// quickly, and is then held low until the overlaps have all but gone.
#pragma once

#include "engine/policy/step_policy.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

class Annealing : public StepPolicy {
 public:
  static constexpr std::uint64_t kIterationsPerUpdate = 20;

  // `reach` is that of two average balls.
  Annealing(const Balls& balls, double reach);

  bool is_update_due(const Progress& progress) const { return progress.iteration >= next_update_; }

  // Takes the sum of the lengths of u. Returns whether that has ended a round, and then the next one begins.
  bool update(double total_force, const Progress& progress);

  std::uint64_t rounds() const { return rounds_; }  // that have ended
  double scale() const { return scale_; }           // of the radii

  Step next(const Progress& progress) override;
  void save(Snapshot& snapshot, const Progress& progress) const override;
  void restore(const Snapshot& snapshot, const Progress& progress) override;

 private:
  template <class Self, class Visit>
  static void for_each_number(Self& self, Visit visit);

  double cooling() const;

  const Balls& balls_;
  double reach_;
  double ceiling_;  // of the scale
  double hottest_;

  std::uint64_t next_update_ = kIterationsPerUpdate;
  std::uint64_t rounds_ = 0;
  std::uint64_t updates_when_cold_ = 0;
  double scale_;
  double wanted_;
  double pressure_ = 0;
  double boost_ = 1;  // speeds up the swelling of balls that are loose
};

}  // namespace triweight::packing
