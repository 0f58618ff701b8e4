#include "engine/stage/mean_beliefs.hpp"

#include <algorithm>
#include <utility>

namespace triweight {
namespace {

constexpr std::uint64_t kAveragedIterations = 32;
constexpr std::uint64_t kIterationsPerSample = 2;  // a sample costs about as much as an iteration
constexpr double kFaintestMean = 0.02;             // fainter variables are not sent to the root

}  // namespace

MeanBeliefs::MeanBeliefs(const SolverState& state, const search::Core& core, const SofteningSchedule& schedule)
    : context_(state.context), schedule_(schedule), is_cover_(core.is_cover()), sums_(state.context, state.layout) {}

bool MeanBeliefs::is_due(const Progress& progress) const {
  return is_cover_ && has_residual(progress) && progress.iteration != resumed_at_ &&
         progress.iteration + kAveragedIterations > schedule_.next_turn() &&
         progress.iteration % kIterationsPerSample == 0;
}

std::optional<Ending> MeanBeliefs::run(SolverState& state) {
  const Timed timed(context_.profile, Phase::repair);
  state.iteration->visit_nodes([&](Id node, double belief, double /*weight_sum*/) {
    if (belief > 0) sums_.set(node, sums_.of(node) + std::min(belief, 1.0));
  });
  return std::nullopt;
}

std::vector<search::Favourite> MeanBeliefs::gather_favourites(const search::Core& core) const {
  constexpr double kFaintestSum = kFaintestMean * kAveragedIterations / kIterationsPerSample;
  std::vector<search::Favourite> own;
  for (Index variable = 0; variable < core.nodes.size(); ++variable) {
    const Index position = sums_.layout().position(core.nodes[variable]);
    if (position != kAbsent && sums_[position] > kFaintestSum)
      own.push_back({static_cast<float>(sums_[position]), variable});
  }
  return context_.ranks.gather(std::move(own));
}

void MeanBeliefs::save(Snapshot& snapshot) const { sums_.save(snapshot, "state/variables", "belief_sums"); }

void MeanBeliefs::restore(const Snapshot& snapshot, SolverState& state) {
  sums_.load(snapshot, "state/variables", "belief_sums");
  resumed_at_ = state.progress.iteration;
}

}  // namespace triweight
