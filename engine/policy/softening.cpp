#include "engine/policy/softening.hpp"

#include <algorithm>
#include <array>

#include "engine/base/random.hpp"

namespace triweight {
namespace {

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
constexpr std::uint64_t kIterationsPerRoundingStep = 1600;

// The softening of a cold phase. A larger one makes the factors harder, which small sets can bear. It rises while
// rounding leaves few sets uncovered, to settle the last of them, and falls otherwise.
constexpr double kSofteningTimesArity = 1.3;
constexpr double kMostColdSoftening = 0.2;
constexpr double kSofteningChange = 1.05;
constexpr double kFewUncovered = 32;

constexpr std::uint64_t kPhasesPerColdOne = 4;
constexpr double kNoiseTimesArity = 2;  // the noise in a set then sums to about 1

const Step& cold_step(const RunOptions& options) { return kColdSteps.at(options.group % kColdSteps.size()); }

}  // namespace

Softening::Softening(const Context& context, const search::Core& core, ThreeWeightIteration& iteration)
    : context_(context),
      iteration_(iteration),
      kind_(!core.is_cover()         ? Kind::rounding
            : iteration.can_soften() ? Kind::cover
                                     : Kind::none),
      noise_(std::min(kNoiseTimesArity * core.set_count() / static_cast<double>(core.edge_count()), 1.0)),
      least_softening_(std::clamp(kSofteningTimesArity * core.set_count() / static_cast<double>(core.edge_count() + 1),
                                  cold_step(context.options).softening, kMostColdSoftening)),
      cold_softening_(least_softening_) {}

Step Softening::step(std::uint64_t last_turn) const {
  if (kind_ == Kind::none) return {.size = context_.rules.step};
  const std::size_t row = context_.options.group + last_turn / kIterationsPerRoundingStep;
  Step step = kind_ == Kind::cover ? step_for_cover() : kRoundingSteps.at(row % kRoundingSteps.size());
  step.size = context_.options.step.value_or(step.size);
  return step;
}

bool Softening::is_hot() const { return phase_ % kPhasesPerColdOne != 0; }

Step Softening::step_for_cover() const {
  if (is_hot()) {
    const std::uint64_t earlier_hot_phases = phase_ - 1 - phase_ / kPhasesPerColdOne;
    return kHotSteps.at((context_.options.group + earlier_hot_phases) % kHotSteps.size());
  }
  Step step = cold_step(context_.options);
  step.softening = cold_softening_;
  return step;
}

void Softening::restart(std::uint64_t key, bool keeps_beliefs) const {
  if (kind_ != Kind::cover) return;
  const Random random(mix(context_.options.seed) + key, Random::Purpose::start);
  iteration_.restart(
      [&](Id node, double belief) { return std::max(keeps_beliefs ? belief : 0, noise_ * random.uniform(node)); });
}

void Softening::begin_phase(std::uint64_t key) {
  ++phase_;
  restart(key, /*keeps_beliefs=*/false);
}

void Softening::note_rounding(double uncovered_sets) {
  cold_softening_ = std::clamp(
      uncovered_sets <= kFewUncovered ? cold_softening_ * kSofteningChange : cold_softening_ / kSofteningChange,
      least_softening_, kMostColdSoftening);
}

// The checkpoint format calls a phase a "spell".
void Softening::save(Snapshot& snapshot) const {
  snapshot.values["state/schedule/softening"] = cold_softening_;
  snapshot.values["state/schedule/spell"] = phase_;
  if (kind_ == Kind::rounding) snapshot.values["state/schedule/softens_rounding"] = std::uint64_t{1};
}

void Softening::restore(const Snapshot& snapshot) {
  cold_softening_ = snapshot.value<double>("state/schedule/softening");
  phase_ = snapshot.value<std::uint64_t>("state/schedule/spell");
  if (!(cold_softening_ > 0 && cold_softening_ <= 1)) throw snapshot.damage("state/schedule", "is out of range");

  // A job of checkpoint format 1 began without softened rounding, and goes on as it began.
  if (kind_ == Kind::rounding && !snapshot.has("state/schedule/softens_rounding")) kind_ = Kind::none;
}

}  // namespace triweight
