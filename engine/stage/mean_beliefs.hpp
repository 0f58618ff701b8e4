#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/policy/softening_schedule.hpp"
#include "engine/search/repair.hpp"
#include "engine/stage/stage.hpp"

namespace triweight {

// Sums the beliefs of the last iterations before each turn. Repair starts from their mean, which flickers less than the
// beliefs of any one iteration.
class MeanBeliefs : public Stage {
 public:
  // Only a cover has repair. On any other core the sums stay at zero, and are saved because the checkpoint format has
  // them.
  MeanBeliefs(const SolverState& state, const search::Core& core, const SofteningSchedule& schedule);

  bool is_due(const Progress& progress) const override;
  std::optional<Ending> run(SolverState& state) override;
  void save(Snapshot& snapshot) const override;
  void restore(const Snapshot& snapshot, SolverState& state) override;

  // On the root, the core's variables whose mean is worth a look. Collective.
  std::vector<search::Favourite> gather_favourites(const search::Core& core) const;
  void clear() { sums_ = {context_, sums_.layout()}; }

 private:
  const Context& context_;
  const SofteningSchedule& schedule_;
  bool is_cover_;
  NodeValues sums_;
  std::optional<std::uint64_t> resumed_at_;  // the saved sums already include this iteration
};

}  // namespace triweight
