#include <algorithm>
#include <cmath>
#include <utility>

#include "models/packing/largest/stages.hpp"

namespace triweight::packing {
namespace {

// A release is a series of steps, each of which changes the target and settles briefly.
constexpr std::uint64_t kMostReleaseSteps = 14;
constexpr std::uint64_t kBlocksPerReleaseStep = 6;
constexpr double kSqueezeDivisor = 3;  // each step divides the distance from the target to the estimate by this

// A release is over once the last overlaps cost at most this share of the scale. A small packing may stop sooner, as
// its polish does the rest.
constexpr double kReleased = 1e-4;
constexpr double kReleasedWhenSmall = 4e-4;

// Balls that overlap by less than this share are *loose*. Their target rises instead, by a share that doubles each
// step.
constexpr double kLoose = 1e-6;
constexpr double kFirstRise = 1e-4;

class Release : public Stage {
 public:
  explicit Release(Walk& walk) : walk_(walk) {}

  bool is_due(const Progress& progress) const override {
    return walk_.task == Walk::kBeginRelease ||
           (walk_.task == Walk::kSettleRelease && walk_.relaxation.is_block_over(progress));
  }

  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::search);
    if (walk_.task == Walk::kBeginRelease) {
      walk_.release_began = state.progress.iteration;
      walk_.release_steps = 0;
      walk_.trial_origin = walk_.promising_origin;
      Relaxation::place(state, std::exchange(walk_.promising, {}));
      go_on_from(walk_.relaxation.measure(state, walk_.target), walk_.target, state.progress);
    } else if (std::optional<Squeezed> settled = walk_.relaxation.end_block(state)) {
      go_on_from(*std::move(settled), walk_.relaxation.target(), state.progress);
    }
    return std::nullopt;
  }

 private:
  void go_on_from(Squeezed balls, double target, const Progress& now) {
    if (const std::optional<double> next = next_target(balls, target)) {
      walk_.relaxation.settle(now, *next, HUGE_VAL, kBlocksPerReleaseStep);
      ++walk_.release_steps;
      walk_.task = Walk::kSettleRelease;
    } else {
      walk_.released = std::move(balls);
      walk_.task = Walk::kPolishRelease;
    }
  }

  // Returns nothing if the release is over.
  std::optional<double> next_target(const Squeezed& balls, double target) const {
    if (walk_.release_steps >= kMostReleaseSteps || !(balls.estimate > walk_.best.scale)) return std::nullopt;
    if (balls.allowed >= target * (1 - kLoose)) {
      const double ceiling = walk_.all.greatest_scale();
      if (target >= ceiling) return std::nullopt;
      return std::min(target * (1 + std::ldexp(kFirstRise, static_cast<int>(walk_.release_steps))), ceiling);
    }
    if (balls.allowed > balls.estimate * (1 - (walk_.is_small() ? kReleasedWhenSmall : kReleased))) return std::nullopt;
    return balls.estimate + (target - balls.estimate) / kSqueezeDivisor;
  }

  Walk& walk_;
};

}  // namespace

std::unique_ptr<Stage> release(Walk& walk) { return std::make_unique<Release>(walk); }

}  // namespace triweight::packing
