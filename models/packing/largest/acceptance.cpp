#include <utility>

#include "models/packing/largest/stages.hpp"

namespace triweight::packing {
namespace {

// A trial that lowers the energy by less than this share has most likely found the same minimum again.
constexpr double kLeastProgress = 2e-3;

class Acceptance : public Stage {
 public:
  explicit Acceptance(Walk& walk) : walk_(walk) {}

  bool is_due(const Progress& progress) const override {
    return (walk_.task == Walk::kSettleTrial || walk_.task == Walk::kSettleAtNewTarget) &&
           walk_.relaxation.is_block_over(progress);
  }

  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::search);
    std::optional<Squeezed> settled = walk_.relaxation.end_block(state);
    if (settled && walk_.task == Walk::kSettleTrial) {
      judge_trial(*std::move(settled), state.progress);
    } else if (settled) {
      walk_.record = HUGE_VAL;
      walk_.set_current(*std::move(settled));
      walk_.end_release(state.progress);
    }
    return std::nullopt;
  }

 private:
  void judge_trial(Squeezed found, const Progress& now) {
    if (found.energy < walk_.record * (1 - kLeastProgress)) {
      walk_.patience = walk_.full_patience();
      if (found.estimate > walk_.best.scale) {
        walk_.promising = found.centres;
        walk_.promising_origin = walk_.trial_origin;
      }
    }
    if (found.energy < walk_.bar || walk_.current.centres.empty()) walk_.set_current(std::move(found));
    const bool is_round_over = walk_.starts_left == 0 && walk_.patience == 0;
    const bool releases = !walk_.promising.empty() && (is_round_over || now.iteration >= walk_.next_release);
    walk_.task = releases ? Walk::kBeginRelease : Walk::kPropose;
  }

  Walk& walk_;
};

}  // namespace

std::unique_ptr<Stage> acceptance(Walk& walk) { return std::make_unique<Acceptance>(walk); }

}  // namespace triweight::packing
