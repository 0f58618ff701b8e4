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

// A round draws its number of starts, up to its patience. A large packing gets up to this many times more.
constexpr std::uint64_t kStartsPerPatienceWhenLarge = 5;

// The more balls there are, the likelier it is that the best packing is a lattice with a few faults. With this many,
// half of the rounds start from lattices.
constexpr double kCountForEvenOdds = 20;

// A random start is always stirred before it settles, and a lattice seldom, as stirring may melt it.
constexpr std::uint64_t kLatticesPerStirredOne = 10;
constexpr double kStirringPerRootOfCount = 12;  // iterations
constexpr double kLongestStirringOfStart = 800;

// Stirring is the one move that reaches every ball of a large packing that has no order to lose.
constexpr double kOddsOfStirring = 0.03;
constexpr double kOddsOfStirringWhenDisordered = 0.5;
constexpr double kMostSqueezeWhileStirring = 0.01;  // above the round's target
constexpr std::uint64_t kShortestStirring = 40;
constexpr std::uint64_t kRangeOfStirringWhenSmall = 200;
constexpr std::uint64_t kRangeOfStirring = 2000;

constexpr double kOddsOfSwap = 0.5;
constexpr double kOddsOfSwapWhenAnnealed = 0.75;
constexpr double kOddsOfHoles = 0.45;  // against shaking
constexpr double kOddsOfHolesWhenAnnealed = 0.85;

// An annealed round has few starts. It accepts a rise in energy by Metropolis's rule, at a *temperature* that is a
// share of the energy. One move changes about one ball's part of that.
constexpr std::uint64_t kStartsWhenAnnealed = 5;
constexpr double kLeastTemperatureTimesCount = 1;
constexpr double kRangeOfTemperatures = 3;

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
      if (walk_.is_annealed()) allowance = -temperature(state) * reproducible::log(1 - random.real());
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
    return kLeastTemperatureTimesCount * reproducible::pow(kRangeOfTemperatures, draw_of_round(state)) /
           static_cast<double>(all_.count);
  }

  void begin_round(SolverState& state, RandomStream& random) {
    const double best = walk_.best.scale;
    const bool is_from_best = ++walk_.rounds % kRoundsPerReturnToBest == kFirstReturnToBest && best > 0;
    const double least = !walk_.is_small() ? kLeastSqueeze : is_from_best ? kLeastFineSqueeze : kLeastSqueezeWhenSmall;
    const double squeeze =
        walk_.is_annealed() ? kLeastSqueezeWhenAnnealed * reproducible::pow(kRangeOfSqueezesWhenAnnealed, random.real())
                            : least * reproducible::pow(kRangeOfSqueezes, random.real());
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
    walk_.starts_left = 1 + random.below(walk_.patience * (walk_.is_small() ? 1 : kStartsPerPatienceWhenLarge));
    if (walk_.rounds == 1) walk_.starts_left = walk_.patience;
    if (walk_.is_annealed()) walk_.starts_left = kStartsWhenAnnealed;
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
    const bool is_disordered = !walk_.is_small() && !suits_lattices(all_);
    if (!walk_.is_annealed() && random.real() < (is_disordered ? kOddsOfStirringWhenDisordered : kOddsOfStirring)) {
      walk_.trial_origin = origin::kMessages;
      Relaxation::place(state, walk_.current.centres);
      const double target = walk_.target * (1 + random.real(0, kMostSqueezeWhileStirring));
      const std::uint64_t range = walk_.is_small() ? kRangeOfStirringWhenSmall : kRangeOfStirring;
      return walk_.relaxation.stir(state.progress, target, kShortestStirring + random.below(range));
    }
    walk_.trial_origin = origin::kHopping;
    Moves& moves = walk_.moves ? *walk_.moves : walk_.moves.emplace(all_, walk_.current.centres, walk_.target);
    Relaxation::place(state, hop(moves, random));
  }

  std::vector<double> hop(Moves& moves, RandomStream& random) const {
    const bool is_annealed = walk_.is_annealed();
    if (!all_.are_equal() && random.real() < (is_annealed ? kOddsOfSwapWhenAnnealed : kOddsOfSwap))
      return moves.swap(random);
    if (random.real() >= (is_annealed ? kOddsOfHolesWhenAnnealed : kOddsOfHoles)) return moves.shake(random);
    return all_.are_nearly_equal() ? moves.fill_holes(random) : moves.insert(random);
  }

  std::unique_ptr<Walk> owned_;
  Walk& walk_;
  const Balls& all_;
};

}  // namespace

std::unique_ptr<Stage> proposal(std::unique_ptr<Walk> walk) { return std::make_unique<Proposal>(std::move(walk)); }

}  // namespace triweight::packing
