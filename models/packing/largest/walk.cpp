#include "models/packing/largest/walk.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

constexpr std::uint64_t kWaitPerReleaseIteration = 4;  // so that releases take at most a fifth of the iterations
constexpr double kLeastGainForCredit = 1e-9;           // of the scale

const std::string kWalkGroup = "state/walk/";

bool is_origin(const std::string& name) {
  using namespace origin;
  return name == kStart || name == kMessages || name == kLattice || name == kHopping || name == kPolish;
}

template <class Self, class Visit>
void for_each_value(Self& walk, Visit visit) {
  visit("task", walk.task);
  visit("trials", walk.trials);
  visit("rounds", walk.rounds);
  visit("starts_left", walk.starts_left);
  visit("patience", walk.patience);
  visit("target", walk.target);
  visit("trial_origin", walk.trial_origin);
  visit("energy", walk.current.energy);
  visit("promising_origin", walk.promising_origin);
  visit("next_release", walk.next_release);
  visit("release_began", walk.release_began);
  visit("release_steps", walk.release_steps);
  visit("released_estimate", walk.released.estimate);
  visit("released_allowed", walk.released.allowed);
  visit("is_best_polished", walk.is_best_polished);
}

template <class Self, class Visit>
void for_each_table(Self& walk, Visit visit) {
  visit("current", walk.current.centres);
  visit("promising", walk.promising);
  visit("released", walk.released.centres);
}

}  // namespace

std::uint64_t Walk::full_patience() const {
  const double first = kind().patience + kind().patience_per_ball * static_cast<double>(all.count);
  return static_cast<std::uint64_t>(first * std::sqrt(static_cast<double>(rounds)));
}

void Walk::set_current(Squeezed squeezed) {
  moves.reset();
  current = std::move(squeezed);
  record = std::min(record, current.energy);
}

void Walk::end_release(const Progress& now) {
  next_release = now.iteration + kWaitPerReleaseIteration * (now.iteration - release_began);
  task = kPropose;
}

void Walk::keep(Arrangement arrangement, const std::string& its_origin, SolverState& state) {
  const bool is_new = arrangement.scale >= best.scale * (1 + kLeastGainForCredit);
  best = std::move(arrangement);
  NodeValues values(state.context, state.layout);
  for (Id node = 0; node < best.centres.size(); ++node) {
    if (state.layout.position(node) != kAbsent) values.set(node, best.centres[node]);
  }
  const double overlap = (1 - best.scale) * 2 * (all.greatest_radius);
  const double score = !has_given_radii ? -best.scale : overlap <= kAllowedOverlap * all.least_radius ? 0 : overlap;
  state.best.take(is_new ? its_origin : state.best.found_by, score, std::move(values));
}

// The solver saves the best, as its incumbent.
void Walk::save(Snapshot& snapshot) const {
  for_each_value(*this, [&](const char* name, const auto& value) { snapshot.values[kWalkGroup + name] = value; });
  for_each_table(*this, [&](const char* name, const std::vector<double>& centres) {
    snapshot.tables[kWalkGroup + name] = Table::view<double>(centres, all.dimension).whole();
  });
  if (kind().temperature > 0) {
    snapshot.values[kWalkGroup + "record"] = record;
    snapshot.values[kWalkGroup + "bar"] = bar;
  }
  if (has_given_radii) snapshot.values[kWalkGroup + "best_scale"] = best.scale;
}

void Walk::restore(const Snapshot& snapshot, SolverState& state) {
  for_each_value(*this, [&]<class T>(const char* name, T& value) { value = snapshot.value<T>(kWalkGroup + name); });
  for_each_table(*this, [&](const char* name, std::vector<double>& centres) {
    centres = snapshot.cells<double>(kWalkGroup + name, all.dimension);
    state.context.ranks.broadcast(centres);
  });
  record = snapshot.optional_value<double>(kWalkGroup + "record").value_or(current.energy);
  bar = snapshot.optional_value<double>(kWalkGroup + "bar").value_or(current.energy);
  best = {state.best.values.gather(),
          has_given_radii ? snapshot.value<double>(kWalkGroup + "best_scale") : -state.best.score};
  state.context.ranks.broadcast(best.centres);
  require_in_range(snapshot, "state/walk", state);
}

void Walk::restore_format_2(const Snapshot& chain, SolverState& state) {
  state.progress.iteration = chain.value<std::uint64_t>("iterations");
  trials = chain.value<std::uint64_t>("trials");
  rounds = chain.value<std::uint64_t>("campaigns");
  starts_left = chain.value<std::uint64_t>("starts_left");
  patience = chain.value<std::uint64_t>("patience");
  target = chain.value<double>("target");
  current = {.centres = chain.cells<double>("current", all.dimension), .energy = chain.value<double>("energy")};
  record = current.energy;
  if (chain.has("promising")) promising = chain.cells<double>("promising", all.dimension);
  next_release = chain.value<std::uint64_t>("next_release");
  best = {chain.cells<double>("best", all.dimension), chain.value<double>("best_scale")};
  is_best_polished = chain.value<std::uint64_t>("is_polished");
  state.best.found_by = origin::kStart;  // that format did not keep the origin
  require_in_range(chain, "chains", state);
  keep(best, origin::kStart, state);
}

void Walk::require_in_range(const Snapshot& snapshot, const std::string& name, SolverState& state) const {
  constexpr double kFarthestInContainers = 1e6;
  constexpr std::uint64_t kMostRounds = UINT64_MAX / 2;
  const double farthest = kFarthestInContainers * all.container.extent();
  const auto fits = [&](const std::vector<double>& centres, bool may_be_empty) {
    return centres.empty() ? may_be_empty
                           : centres.size() == all.centres.size() &&
                                 std::ranges::all_of(centres, [&](double x) { return std::abs(x) < farthest; });
  };
  const auto is_scale = [&](double scale) { return scale == 0 || is_possible_target(all, scale); };
  if (!fits(gather_centres(state), false) || task >= (has_given_radii ? kTaskCount : kPaused) || rounds > kMostRounds ||
      !is_possible_target(all, target) || !fits(best.centres, false) || !is_scale(best.scale) ||
      !fits(current.centres, task == kSettleTrial) || !(current.energy >= 0) ||
      !fits(promising, task != kBeginRelease) || !fits(released.centres, task != kPolishRelease) ||
      !is_scale(released.allowed) || !std::isfinite(released.estimate) || !is_origin(trial_origin) ||
      !is_origin(promising_origin) || !is_origin(state.best.found_by)) {
    throw snapshot.damage(name, "is out of range");
  }
}

}  // namespace triweight::packing
