#include <utility>

#include "models/packing/gaps.hpp"
#include "models/packing/largest/stages.hpp"

namespace triweight::packing {
namespace {

class Polishing : public Stage {
 public:
  explicit Polishing(Walk& walk) : walk_(walk), all_(walk.all) {}

  bool is_due(const Progress& /*progress*/) const override { return walk_.task == Walk::kPolishRelease; }
  bool takes_long() const override { return true; }

  // A polish that is cut short changes nothing, and so a resumed solve makes it again.
  std::optional<Ending> run(SolverState& state) override {
    const Timed timed(state.context.profile, Phase::search);
    Arrangement found{walk_.released.centres, walk_.released.allowed};
    const bool polishes = walk_.is_small() && walk_.released.estimate > walk_.best.scale;
    if (polishes && !polish_on_root(found, state)) return std::nullopt;
    walk_.released = {};
    bool outgrows_target = false;
    if (found.scale > walk_.best.scale) {
      outgrows_target = walk_.best.scale == 0 || found.scale * (1 + kLeastFineSqueeze / 2) > walk_.target;
      walk_.keep(std::move(found), walk_.trial_origin, state);
      walk_.is_best_polished = polishes ? 1 : 0;
    }
    outgrows_target ? raise_target(state.progress) : walk_.end_release(state.progress);
    return std::nullopt;
  }

  // A short solve may end before its first release, so the balls where they stand are a candidate too.
  void take_last_look(SolverState& state, Stop stop) override {
    if (!is_exhausted(stop) || walk_.has_given_radii) return;
    const Timed timed(state.context.profile, Phase::search);
    if (Arrangement last = last_arrangement(state); last.scale > walk_.best.scale) {
      walk_.keep(std::move(last), walk_.trial_origin, state);
      walk_.is_best_polished = 0;
    }
  }

  // If a signal cuts this polish short, the answer is still valid, and so it is still given.
  std::optional<Ending> finish(SolverState& state, Stop stop) override {
    if (!is_exhausted(stop) || walk_.has_given_radii || walk_.is_best_polished != 0 || !can_polish(all_))
      return std::nullopt;
    const Timed timed(state.context.profile, Phase::search);
    Arrangement best = walk_.best;
    polish_on_root(best, state);
    const std::string& found_by = state.best.found_by;
    walk_.keep(std::move(best), found_by == origin::kStart ? origin::kPolish : found_by, state);
    return std::nullopt;
  }

 private:
  // Returns false if a limit cut it short. The arrangement is then valid, and no worse than it was.
  bool polish_on_root(Arrangement& arrangement, SolverState& state) const {
    const Communicator& ranks = state.context.ranks;
    bool was_cut_short = false;
    ranks.together([&] {
      if (ranks.is_root())
        polish(all_, arrangement, [&] { return was_cut_short = was_cut_short || state.must_stop(); });
    });
    ranks.broadcast(arrangement.centres);
    arrangement.scale = ranks.broadcast_value(arrangement.scale);
    return !ranks.broadcast_value(was_cut_short);
  }

  // The round goes on from the released balls, with a middling squeeze above the new best.
  void raise_target(const Progress& now) {
    walk_.target = walk_.best.scale * (1 + walk_.kind().squeeze_after_gain);
    walk_.relaxation.settle(now, walk_.target);
    walk_.task = Walk::kSettleAtNewTarget;
  }

  Arrangement last_arrangement(SolverState& state) const {
    std::vector<double> centres = gather_centres(state);
    for (Index i = 0; i < all_.count; ++i) {
      all_.container.bring_inside(std::span(centres).subspan(i * all_.dimension, all_.dimension),
                                  walk_.target * all_.radii[i]);
    }
    const double scale = find_gaps(all_, centres, walk_.target).allowed_scale();
    return {std::move(centres), scale};
  }

  Walk& walk_;
  const Balls& all_;
};

}  // namespace

std::unique_ptr<Stage> polishing(Walk& walk) { return std::make_unique<Polishing>(walk); }

}  // namespace triweight::packing
