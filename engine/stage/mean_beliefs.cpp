#include "engine/stage/mean_beliefs.hpp"

#include <algorithm>
#include <utility>

namespace triweight {
namespace {

struct Sampling {
  std::uint64_t count;
  std::uint64_t interval;  // in iterations; a sample costs about as much as one
};

// Sum-product is sampled through the whole of a reheating.
Sampling sampling_for(const SearchSchedule& schedule) {
  constexpr std::uint64_t kInterval = 25;
  if (!schedule.is_cooled()) return {.count = 16, .interval = 2};
  return {.count = schedule.is_reheating() ? schedule.stretch() / kInterval : 0, .interval = kInterval};
}

}  // namespace

MeanBeliefs::MeanBeliefs(const SolverState& state, const search::Core& core, const SearchSchedule& schedule)
    : context_(state.context), schedule_(schedule), is_cover_(core.is_cover()), sums_(state.context, state.layout) {}

bool MeanBeliefs::is_due(const Progress& progress) const {
  const Sampling sampling = sampling_for(schedule_);
  return is_cover_ && has_residual(progress) && progress.iteration != resumed_at_ &&
         progress.iteration + sampling.count * sampling.interval > schedule_.next_turn() &&
         progress.iteration % sampling.interval == 0;
}

std::optional<Ending> MeanBeliefs::run(SolverState& state) {
  const Timed timed(context_.profile, Phase::repair);
  if (schedule_.is_cooled()) {  // sum-product may hold other ranks' nodes
    sums_.add_all([&](const auto& add) {
      state.iteration->visit_nodes([&](Id node, double belief, double /*weight_sum*/) { add(node, belief); });
    });
    return std::nullopt;
  }
  state.iteration->visit_nodes([&](Id node, double belief, double /*weight_sum*/) {
    if (belief > 0) sums_.set(node, sums_.of(node) + std::min(belief, 1.0));
  });
  return std::nullopt;
}

std::vector<search::Favourite> MeanBeliefs::gather_favourites(const search::Core& core, double faintest) const {
  const auto samples = static_cast<double>(sampling_for(schedule_).count);
  std::vector<search::Favourite> own;
  for (Index variable = 0; variable < core.nodes.size(); ++variable) {
    const Index position = sums_.layout().position(core.nodes[variable]);
    if (position != kAbsent && sums_[position] > faintest * samples)
      own.push_back({static_cast<float>(sums_[position] / samples), variable});
  }
  return context_.ranks.gather(std::move(own));
}

void MeanBeliefs::save(Snapshot& snapshot) const { sums_.save(snapshot, "state/variables", "belief_sums"); }

void MeanBeliefs::restore(const Snapshot& snapshot, SolverState& state) {
  sums_.load(snapshot, "state/variables", "belief_sums");
  resumed_at_ = state.progress.iteration;
}

}  // namespace triweight
