#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/reproducible_math.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"
#include "models/packing/largest/stages.hpp"
#include "models/packing/largest/starts.hpp"

namespace triweight::packing {
namespace {

constexpr double kHopelessScale = 0.5;  // no target is lower, as the balls come at a size that nearly fits

// Every fourth round goes on from the best. The second is the first to do so, and the one that a user's start begins
// with.
constexpr std::uint64_t kRoundsPerReturnToBest = 4;
constexpr std::uint64_t kFirstReturnToBest = 2;

// The more balls there are, the likelier it is that the best packing is a lattice with a few faults. With this many,
// half of the rounds start from lattices.
constexpr double kCountForEvenOdds = 20;

// A random start is always stirred before it settles, and a lattice seldom, as stirring may melt it.
constexpr std::uint64_t kLatticesPerStirredOne = 10;
constexpr double kStirringPerRootOfCount = 12;  // iterations
constexpr double kLongestStirringOfStart = 800;

constexpr double kMostSqueezeWhileStirring = 0.01;  // above the round's target
constexpr std::uint64_t kShortestStirring = 40;
constexpr double kRangeOfTemperatures = 3;  // a round has from its kind's up to this many times as much

class Proposal : public Stage {
 public:
  explicit Proposal(std::unique_ptr<Walk> walk) : owned_(std::move(walk)), walk_(*owned_), all_(walk_.all) {}

  bool is_due(const Progress& /*progress*/) const override { return walk_.task == Walk::kPropose; }

  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::search);
    RandomStream random(mix(state.context.options.seed) + walk_.trials++);
    double allowance = 0;
    if (walk_.starts_left > 0) {
      try_start(state, random);
    } else if (walk_.patience > 0) {
      if (walk_.kind().temperature > 0) allowance = -temperature(state) * reproducible::log(1 - random.real());
      try_move(state, random);
    } else {
      begin_round(state, random);
    }
    walk_.bar = walk_.current.energy * (1 + allowance);
    walk_.relaxation.settle(state.progress, walk_.target, walk_.bar);
    walk_.task = Walk::kSettleTrial;
    return std::nullopt;
  }

  void save(Snapshot& snapshot) const override {
    if (walk_.trials > 0) walk_.save(snapshot);
  }
  void restore(const Snapshot& snapshot, SolverState& state) override {
    if (walk_.has_given_radii && !snapshot.has("state/walk/task")) return;  // the search has not had a turn yet
    require_velocities(state.context.problem, snapshot);
    walk_.restore(snapshot, state);
  }

 private:
  double draw_of_round(const SolverState& state) const {
    return RandomStream(mix(state.context.options.seed + walk_.rounds)).real();
  }

  double temperature(const SolverState& state) const {
    return walk_.kind().temperature * reproducible::pow(kRangeOfTemperatures, draw_of_round(state)) /
           static_cast<double>(all_.count);
  }

  void begin_round(SolverState& state, RandomStream& random) {
    const double best = walk_.best.scale;
    const bool is_from_best = ++walk_.rounds % kRoundsPerReturnToBest == kFirstReturnToBest && best > 0;
    const RoundKind& kind = walk_.kind();
    const double least = is_from_best ? kind.least_squeeze_from_best : kind.least_squeeze;
    const double squeeze = least * reproducible::pow(kind.range_of_squeezes, random.real());
    const bool knows_no_size = best < kHopelessScale && walk_.trials == 1;  // then it aims at the likely size
    walk_.target = knows_no_size ? 1 : std::max(best * (1 + squeeze), kHopelessScale);
    walk_.record = HUGE_VAL;
    walk_.set_current({});
    walk_.patience = walk_.full_patience();
    if (is_from_best) {
      Relaxation::place(state, walk_.best.centres);
      walk_.trial_origin = state.best.found_by == origin::kStart ? origin::kMessages : state.best.found_by;
      return;
    }
    const auto most = static_cast<std::uint64_t>(static_cast<double>(walk_.patience) * kind.starts_per_patience);
    walk_.starts_left = 1 + random.below(std::max<std::uint64_t>(most, 1));
    if (walk_.rounds == 1) walk_.starts_left = std::clamp<std::uint64_t>(most, 1, walk_.patience);
    try_start(state, random);
  }

  void try_start(SolverState& state, RandomStream& random) {
    const auto count = static_cast<double>(all_.count);
    const bool is_random =
        !suits_lattices(all_) || draw_of_round(state) < kCountForEvenOdds / (kCountForEvenOdds + count);
    --walk_.starts_left;
    walk_.trial_origin = is_random ? origin::kMessages : origin::kLattice;
    Relaxation::place(state, (is_random ? random_start : lattice_start)(all_, walk_.target, random));
    if (is_random || random.below(kLatticesPerStirredOne) == 0) {
      const double iterations = std::min(kStirringPerRootOfCount * std::sqrt(count), kLongestStirringOfStart);
      walk_.relaxation.stir(state.progress, walk_.target, static_cast<std::uint64_t>(iterations));
    }
  }

  void try_move(SolverState& state, RandomStream& random) {
    --walk_.patience;
    if (random.real() < walk_.kind().odds_of_stirring) {
      walk_.trial_origin = origin::kMessages;
      Relaxation::place(state, walk_.current.centres);
      const double target = walk_.target * (1 + random.real(0, kMostSqueezeWhileStirring));
      return walk_.relaxation.stir(state.progress, target,
                                   kShortestStirring + random.below(walk_.kind().range_of_stirring));
    }
    walk_.trial_origin = origin::kHopping;
    Moves& moves = walk_.moves ? *walk_.moves : walk_.moves.emplace(all_, walk_.current.centres, walk_.target);
    Relaxation::place(state, hop(moves, random));
  }

  std::vector<double> hop(Moves& moves, RandomStream& random) const {
    if (!all_.are_equal() && random.real() < walk_.kind().odds_of_swap) return moves.swap(random);
    if (random.real() >= walk_.kind().odds_of_holes) return moves.shake(random);
    return all_.are_nearly_equal() ? moves.fill_holes(random) : moves.insert(random);
  }

  std::unique_ptr<Walk> owned_;
  Walk& walk_;
  const Balls& all_;
};

}  // namespace

std::unique_ptr<Stage> proposal(std::unique_ptr<Walk> walk) { return std::make_unique<Proposal>(std::move(walk)); }

}  // namespace triweight::packing
