#include "engine/policy/softening_schedule.hpp"

#include <algorithm>
#include <array>

#include "engine/base/random.hpp"

namespace triweight {
namespace {

// Stretches double in length between these, so that an easy problem gets its first turn early.
constexpr std::uint64_t kFirstStretch = 100;
constexpr std::uint64_t kLongestStretch = 800;

// Racing groups take one row each, so that they differ. The softening here is the least that a cold phase has.
constexpr std::array kColdSteps{
    Step{.size = 1.55, .softening = 0.11, .leak = 0.006}, Step{.size = 1.55, .softening = 0.18, .leak = 0.005},
    Step{.size = 1.4, .softening = 0.14, .leak = 0.01}, Step{.size = 1.65, .softening = 0.1, .leak = 0.002}};

// Hot phases take these in turn, as no one setting frees every tight problem.
constexpr std::array kHotSteps{Step{.size = 1.55, .softening = 0.3, .leak = 0.003},
                               Step{.size = 1.55, .softening = 0.45, .leak = 0.006},
                               Step{.size = 1.55, .softening = 0.25, .leak = 0.002}};

// A problem that is no cover takes these in turn, as each setting has its own traps.
constexpr std::array kRoundingSteps{Step{.size = 0.5, .softening = 0.1}, Step{.size = 0.25, .softening = 0.05},
                                    Step{.size = 0.3, .softening = 0.2}, Step{.size = 0.7, .softening = 0.07}};
constexpr std::uint64_t kIterationsPerRoundingStep = 2 * kLongestStretch;

// The softening of a cold phase. A larger one makes the factors harder, which small sets can bear. It rises while
// rounding leaves few sets uncovered, to settle the last of them, and falls otherwise.
constexpr double kSofteningTimesArity = 1.3;
constexpr double kMostColdSoftening = 0.2;
constexpr double kSofteningChange = 1.05;
constexpr double kFewUncovered = 32;

// A turn comes close to a cover if repair leaves at most this many sets uncovered, or this share of them.
constexpr double kCloseCount = 40;
constexpr double kCloseShare = 0.012;

constexpr std::uint64_t kPhasesPerColdOne = 4;
constexpr std::uint64_t kColdPatience = 1500;  // the iterations that a cold phase goes on for without coming close
constexpr std::uint64_t kHotIterations = 10'000;
constexpr std::uint64_t kPhasesPerLengthening = 8;  // later phases last longer, in case the first were too short

constexpr double kNoiseTimesArity = 2;  // the noise in a set then sums to about 1

const Step& cold_step(const RunOptions& options) { return kColdSteps.at(options.group % kColdSteps.size()); }

}  // namespace

SofteningSchedule::SofteningSchedule(const Context& context, const search::Core& core, ThreeWeightIteration& iteration)
    : context_(context),
      iteration_(iteration),
      kind_(!core.is_cover()         ? Softening::rounding
            : iteration.can_soften() ? Softening::cover
                                     : Softening::none),
      sets_(core.set_count()),
      noise_(std::min(kNoiseTimesArity * sets_ / static_cast<double>(core.edge_count()), 1.0)),
      least_softening_(std::clamp(kSofteningTimesArity * sets_ / static_cast<double>(core.edge_count() + 1),
                                  cold_step(context.options).softening, kMostColdSoftening)),
      cold_softening_(least_softening_),
      next_turn_(kFirstStretch) {}

Step SofteningSchedule::next(const Progress& /*progress*/) {
  if (kind_ == Softening::none) return {.size = context_.rules.step};
  const std::size_t row = context_.options.group + last_turn_ / kIterationsPerRoundingStep;
  Step step = kind_ == Softening::cover ? step_for_cover() : kRoundingSteps.at(row % kRoundingSteps.size());
  step.size = context_.options.step.value_or(step.size);
  return step;
}

bool SofteningSchedule::is_hot() const { return phase_ % kPhasesPerColdOne != 0; }

Step SofteningSchedule::step_for_cover() const {
  if (is_hot()) {
    const std::uint64_t earlier_hot_phases = phase_ - 1 - phase_ / kPhasesPerColdOne;
    return kHotSteps.at((context_.options.group + earlier_hot_phases) % kHotSteps.size());
  }
  Step step = cold_step(context_.options);
  step.softening = cold_softening_;
  return step;
}

void SofteningSchedule::restart(bool keeps_beliefs) const {
  if (kind_ != Softening::cover) return;
  const Random random(mix(context_.options.seed) + next_turn_, Random::Purpose::start);
  iteration_.restart(
      [&](Id node, double belief) { return std::max(keeps_beliefs ? belief : 0, noise_ * random.uniform(node)); });
}

void SofteningSchedule::note_repair(double after_rounding, double after_repair) {
  after_rounding_ = after_rounding;
  after_repair_ = after_repair;
}

void SofteningSchedule::end_turn() {
  const std::uint64_t now = next_turn_;
  next_turn_ += std::min(2 * stretch(), kLongestStretch);
  last_turn_ = now;
  cold_softening_ = std::clamp(
      after_rounding_ <= kFewUncovered ? cold_softening_ * kSofteningChange : cold_softening_ / kSofteningChange,
      least_softening_, kMostColdSoftening);
  if (!is_hot() && after_repair_ <= std::max(kCloseCount, kCloseShare * sets_)) last_hope_ = now;
  if (now - last_hope_ < (is_hot() ? kHotIterations : kColdPatience) * (1 + phase_ / kPhasesPerLengthening)) return;
  last_hope_ = now;
  ++phase_;
  restart(/*keeps_beliefs=*/false);
}

// The checkpoint format calls a phase a "spell".
void SofteningSchedule::save(Snapshot& snapshot, const Progress& /*progress*/) const {
  snapshot.values["state/schedule/softening"] = cold_softening_;
  snapshot.values["state/schedule/last_turn"] = last_turn_;
  snapshot.values["state/schedule/next_turn"] = next_turn_;
  snapshot.values["state/schedule/spell"] = phase_;
  snapshot.values["state/schedule/since"] = last_hope_;
  if (kind_ == Softening::rounding) snapshot.values["state/schedule/softens_rounding"] = std::uint64_t{1};
}

void SofteningSchedule::restore(const Snapshot& snapshot, const Progress& progress) {
  cold_softening_ = snapshot.value<double>("state/schedule/softening");
  last_turn_ = snapshot.value<std::uint64_t>("state/schedule/last_turn");
  next_turn_ = snapshot.value<std::uint64_t>("state/schedule/next_turn");
  phase_ = snapshot.value<std::uint64_t>("state/schedule/spell");
  last_hope_ = snapshot.value<std::uint64_t>("state/schedule/since");
  if (last_turn_ > progress.iteration || next_turn_ <= last_turn_ || stretch() > kLongestStretch ||
      !(cold_softening_ > 0 && cold_softening_ <= 1)) {
    throw snapshot.damage("state/schedule", "is out of range");
  }
  // A job of checkpoint format 1 began without softened rounding, and goes on as it began.
  if (kind_ == Softening::rounding && !snapshot.has("state/schedule/softens_rounding")) kind_ = Softening::none;
}

}  // namespace triweight
