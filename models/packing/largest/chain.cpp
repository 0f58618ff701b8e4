#include "models/packing/largest/chain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/packing/gaps.hpp"
#include "models/packing/largest/starts.hpp"
#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

constexpr std::size_t kMostCoordinatesWhenSmall = 200;

// A hard squeeze smooths the landscape, and only a light one tells near ties apart.
constexpr double kLeastSqueeze = 3e-4;
constexpr double kLeastSqueezeWhenSmall = 1e-4;
constexpr double kLeastFineSqueeze = 1e-5;
constexpr double kRangeOfSqueezes = 30;

constexpr double kHopelessScale = 0.5;  // as the balls come at a likely size
constexpr std::uint64_t kCampaignsPerReturnToBest = 4;
constexpr double kLeastProgress = 2e-3;  // of the energy

constexpr int kMostReleases = 14;
constexpr int kBlocksPerRelease = 6;
constexpr double kReleased = 1e-4;  // the share of the scale that the last overlaps may cost
constexpr std::uint64_t kWorkPerRelease = 4;

}  // namespace

Chain::Chain(const Balls& all, bool has_start, Relaxer& relaxer, std::uint64_t seed)
    : all_(all), relaxer_(relaxer), seed_(seed) {
  state_.best = {all.centres, has_start ? allowed_scale(all, {}) : 0};
  state_.campaigns = has_start ? 1 : 0;
}

bool Chain::make_trial() {
  State next = state_;
  RandomStream random(mix(seed_) + next.trials++);
  relaxer_.iterations = next.iterations;
  try {
    if (next.starts_left > 0) {
      try_start(next, random);
    } else if (next.patience > 0) {
      try_move(next, random);
    } else {
      begin_campaign(next, random);
    }
    const bool is_over = next.starts_left == 0 && next.patience == 0;
    if (!next.promising.empty() && (is_over || relaxer_.iterations >= next.next_release)) release(next);
  } catch (const CutShort&) {
    cut_short_.centres = relaxer_.measure(next.target).centres;
    for (Index i = 0; i < all_.count; ++i)
      all_.container.bring_inside(std::span(cut_short_.centres).subspan(i * all_.dimension, all_.dimension),
                                  next.target * all_.radii[i]);
    cut_short_.scale = find_gaps(all_, cut_short_.centres, next.target).allowed_scale();
    if (relaxer_.iterations == state_.iterations) cut_short_ = {};
    return false;
  }
  next.iterations = relaxer_.iterations;
  if (next.current.centres != state_.current.centres || next.target != state_.target) moves_.reset();
  state_ = std::move(next);
  return true;
}

// A small packing has many short campaigns, and polishes whatever it releases.
bool Chain::is_small() const { return all_.centres.size() <= kMostCoordinatesWhenSmall; }

// Later campaigns are more thorough.
std::uint64_t Chain::full_patience(const State& state) const {
  return static_cast<std::uint64_t>((is_small() ? 6 : 15) * std::sqrt(static_cast<double>(state.campaigns)));
}

// The second campaign is the first to go on from the best, and the one that a user's start begins with.
void Chain::begin_campaign(State& state, RandomStream& random) {
  const bool is_from_best = ++state.campaigns % kCampaignsPerReturnToBest == 2 && state.best.scale > 0;
  const double least = !is_small() ? kLeastSqueeze : is_from_best ? kLeastFineSqueeze : kLeastSqueezeWhenSmall;
  const double target = state.best.scale * (1 + least * std::pow(kRangeOfSqueezes, random.real()));
  state.target = state.best.scale < kHopelessScale && state.trials == 1 ? 1 : std::max(target, kHopelessScale);
  state.current = {};
  state.patience = full_patience(state);
  if (is_from_best) {
    relaxer_.place(state.best.centres);
    return settle(state);
  }
  state.starts_left = 1 + random.below(state.patience * (is_small() ? 1 : 5));
  if (state.campaigns == 1) state.starts_left = state.patience;
  try_start(state, random);
}

// The more balls there are, the likelier it is that the best packing is a lattice with a few faults.
void Chain::try_start(State& state, RandomStream& random) {
  const auto count = static_cast<double>(all_.count);
  const bool is_random = !suits_lattices(all_) || RandomStream(mix(seed_ + state.campaigns)).real() < 20 / (20 + count);
  --state.starts_left;
  relaxer_.place(is_random ? random_start(all_, state.target, random) : lattice_start(all_, state.target, random));
  if (is_random || random.below(10) == 0)
    relaxer_.stir(state.target, static_cast<std::uint64_t>(std::min(12 * std::sqrt(count), 800.0)));
  settle(state);
}

// Stirring is the one move that reaches every ball of a large packing that has no order to lose.
void Chain::try_move(State& state, RandomStream& random) {
  --state.patience;
  if (random.real() < (is_small() || suits_lattices(all_) ? 0.03 : 0.5)) {
    relaxer_.place(state.current.centres);
    const double target = state.target * (1 + random.real(0, 0.01));
    relaxer_.stir(target, 40 + random.below(is_small() ? 200 : 2000));
  } else {
    if (!moves_) moves_.emplace(all_, state_.current.centres, state_.target);
    const bool swaps = !all_.are_equal() && random.below(2) == 0;
    relaxer_.place(swaps                  ? moves_->swap(random)
                   : random.real() < 0.45 ? moves_->fill_holes(random)
                                          : moves_->shake(random));
  }
  settle(state);
}

void Chain::settle(State& state) {
  Squeezed found = relaxer_.settle(state.target, state.current.energy);
  if (found.energy >= state.current.energy) return;
  if (found.energy < state.current.energy * (1 - kLeastProgress)) {
    state.patience = full_patience(state);
    if (found.estimate > state.best.scale) state.promising = found.centres;
  }
  state.current = std::move(found);
}

void Chain::release(State& state) {
  const std::uint64_t began = relaxer_.iterations;
  double target = state.target;
  relaxer_.place(std::exchange(state.promising, {}));
  Squeezed now = relaxer_.measure(target);
  const double ceiling = std::min(all_.scale_for_density(1), all_.container.largest_radius() / all_.greatest_radius);
  for (int count = 0; count < kMostReleases && now.estimate > state.best.scale; ++count) {
    const bool is_loose = now.allowed >= target * (1 - 1e-6);
    if (is_loose ? target >= ceiling : now.allowed > now.estimate * (1 - (is_small() ? 4 : 1) * kReleased)) break;
    target = is_loose ? std::min(target * (1 + std::ldexp(1e-4, count)), ceiling)
                      : now.estimate + (target - now.estimate) / 3;
    now = relaxer_.settle(target, kCertain, kBlocksPerRelease);
  }
  Arrangement found{std::move(now.centres), now.allowed};
  const bool is_polished = is_small() && now.estimate > state.best.scale;
  if (is_polished) {
    polish(all_, found, [&] { return relaxer_.must_stop() ? throw CutShort() : false; });
  }
  if (found.scale > state.best.scale) {
    const bool outgrows_target = state.best.scale == 0 || found.scale * (1 + kLeastFineSqueeze / 2) > state.target;
    state.best = std::move(found);
    state.is_polished = is_polished ? 1 : 0;
    if (outgrows_target) {
      state.target = state.best.scale * (1 + kLeastSqueeze * kRangeOfSqueezes / 2);
      state.current = relaxer_.settle(state.target);
    }
  }
  state.next_release = relaxer_.iterations + kWorkPerRelease * (relaxer_.iterations - began);
}

std::pair<Arrangement, bool> Chain::result() const {
  return cut_short_.scale > state_.best.scale ? std::pair(cut_short_, false)
                                              : std::pair(state_.best, state_.is_polished != 0);
}

template <class Self, class Visit>
void Chain::for_each_number(Self& state, Visit visit) {
  visit("iterations", state.iterations);
  visit("trials", state.trials);
  visit("campaigns", state.campaigns);
  visit("starts_left", state.starts_left);
  visit("patience", state.patience);
  visit("next_release", state.next_release);
  visit("is_polished", state.is_polished);
  visit("target", state.target);
  visit("energy", state.current.energy);
  visit("estimate", state.current.estimate);
  visit("allowed", state.current.allowed);
  visit("best_scale", state.best.scale);
}

Snapshot Chain::save() const {
  Snapshot snapshot;
  for_each_number(state_, [&](const char* name, auto value) { snapshot.values[name] = value; });
  snapshot.tables["best"] = Table::view<double>(state_.best.centres, all_.dimension).whole();
  snapshot.tables["current"] =
      Table::view<double>(state_.trials > 0 ? state_.current.centres : all_.centres, all_.dimension).whole();
  if (!state_.promising.empty())
    snapshot.tables["promising"] = Table::view<double>(state_.promising, all_.dimension).whole();
  return snapshot;
}

void Chain::restore(const Snapshot& saved) {
  for_each_number(state_, [&]<class T>(const char* name, T& value) { value = saved.value<T>(name); });
  state_.best.centres = saved.cells<double>("best", all_.dimension);
  state_.current.centres = saved.cells<double>("current", all_.dimension);
  if (saved.has("promising")) state_.promising = saved.cells<double>("promising", all_.dimension);
  const double farthest = 1e6 * std::ranges::max(all_.container.sides);
  const auto fits = [&](const std::vector<double>& centres) {
    return centres.size() == all_.centres.size() &&
           std::ranges::all_of(centres, [&](double x) { return std::abs(x) < farthest; });
  };
  const auto is_scale = [&](double scale) { return std::abs(scale) <= 2 * all_.scale_for_density(1); };
  if (!(state_.promising.empty() || fits(state_.promising)) || !fits(state_.best.centres) ||
      !fits(state_.current.centres) || !(state_.target > 0) || !is_scale(state_.target) ||
      !is_scale(state_.best.scale) || !is_scale(state_.current.estimate) || !(state_.current.energy >= 0)) {
    throw saved.damage("chains", "is out of range");
  }
}

}  // namespace triweight::packing
