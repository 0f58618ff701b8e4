#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/policy/search_schedule.hpp"
#include "engine/search/repair.hpp"
#include "engine/stage/stage.hpp"

namespace triweight {

// Sums the beliefs of the last iterations before each turn. The mean of the three-weight iteration flickers less than
// any one iteration's beliefs, and that of sum-product shows which variables have been in play.
class MeanBeliefs : public Stage {
 public:
  // Only a cover has repair. On any other core the sums stay at zero, and are saved because the checkpoint format has
  // them.
  MeanBeliefs(const SolverState& state, const search::Core& core, const SearchSchedule& schedule);

  bool is_due(const Progress& progress) const override;
  std::optional<Ending> run(SolverState& state) override;
  void save(Snapshot& snapshot) const override;
  void restore(const Snapshot& snapshot, SolverState& state) override;

  // On the root, the core's variables whose mean is above `faintest`. Collective.
  std::vector<search::Favourite> gather_favourites(const search::Core& core, double faintest) const;
  void clear() { sums_ = {context_, sums_.layout()}; }

 private:
  const Context& context_;
  const SearchSchedule& schedule_;
  bool is_cover_;
  NodeValues sums_;
  std::optional<std::uint64_t> resumed_at_;  // the saved sums already include this iteration
};

}  // namespace triweight
