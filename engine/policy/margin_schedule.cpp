#include "engine/policy/margin_schedule.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace triweight {
namespace {

// In each *phase* the margin falls from its peak to a plateau, stays there, and then falls to nothing, which an exact
// fit needs. Margins are in reaches.
struct MarginPhase {
  double half_life;  // of the margin, in iterations
  double step;
  double gain;
  double momentum;
  double peak;
  double plateau;
};

// The first phase is short and lively, which is all that a loose packing needs.
constexpr MarginPhase kLoose{
    .half_life = 32, .step = 0.012, .gain = 2.1, .momentum = 0.93, .peak = 0.036, .plateau = 3e-4};

// A dense packing jams unless u builds up faster and the margin is thinner. Each repeat is twice as slow.
constexpr MarginPhase kDense{
    .half_life = 200, .step = 0.03, .gain = 1.5, .momentum = 0.9, .peak = 0.01, .plateau = 4e-5};

// The first phase begins with an *opening*, which finishes most loose packings. Waves of pressure must cross the
// packing while its margin falls, so the settings lie between these two, by its width.
constexpr MarginPhase kNarrowOpening{
    .half_life = 18, .step = 0.018, .gain = 2.25, .momentum = 0.9, .peak = 0.025, .plateau = kLoose.plateau};
constexpr MarginPhase kWideOpening{
    .half_life = 34, .step = 0.01, .gain = 2.2, .momentum = 0.932, .peak = 0.045, .plateau = kLoose.plateau};
constexpr double kReachesPerIteration = 9.3;  // the width for each iteration of the half-life
constexpr double kEndOfOpening = 16;          // in its half-lives

// The overlaps of a random start would throw balls about, which only calls for new pair lists.
constexpr double kLongestEarlyMove = 0.055;  // in reaches
constexpr double kEndOfEarlyMoves = 6;

// The times within a phase, in half-lives.
constexpr double kEndOfPlateau = 30;
constexpr double kEndOfPhase = 42;
constexpr double kHalvingsAfterPlateau = 4;  // in each half-life

constexpr double kLongestMove = 0.12;                        // in reaches, so that no ball jumps out of the pair lists
constexpr std::array kStepScaleOfGroup{1.0, 0.6, 1.4, 0.8};  // racing groups should differ

// 2^-times, but linear between the powers of two, because exp2 rounds differently in different libraries.
double halved(double times) {
  const double whole = std::floor(times);
  return std::ldexp(1 - (times - whole) / 2, -static_cast<int>(whole));
}

// The opening's settings after that many of its half-lives. They tend to those of a narrow packing, to damp the waves.
MarginPhase opening(double half_life, double time) {
  const double wideness = (half_life - kNarrowOpening.half_life) / (kWideOpening.half_life - kNarrowOpening.half_life);
  const auto between = [&](double MarginPhase::*setting, double share) {
    return kNarrowOpening.*setting + share * (kWideOpening.*setting - kNarrowOpening.*setting);
  };
  const double left = wideness * (1 - time / kEndOfOpening);
  return {half_life,
          between(&MarginPhase::step, left),
          between(&MarginPhase::gain, left),
          between(&MarginPhase::momentum, left),
          between(&MarginPhase::peak, wideness),
          kLoose.plateau};
}

}  // namespace

bool MarginSchedule::suits(const FactorGraph& problem) {
  std::size_t point_sets = 0;
  for (std::size_t block = 0; block < problem.variables().size(); ++block)
    point_sets += problem.is_point_set(block) ? 1 : 0;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block) && !problem.factors()[block].abilities.tightens) return false;
  }
  return point_sets == 1 && !problem.has_soft_costs();
}

bool MarginSchedule::is_in(const Snapshot& snapshot) { return snapshot.has("state/pace/age"); }

MarginSchedule::MarginSchedule(const Context& context, ThreeWeightIteration& iteration)
    : problem_(context.problem),
      iteration_(iteration),
      reach_(iteration.point_scales().reach),
      step_scale_(kStepScaleOfGroup.at(context.options.group % kStepScaleOfGroup.size())),
      opening_half_life_(std::clamp(std::round(iteration.point_scales().width / reach_ / kReachesPerIteration),
                                    kNarrowOpening.half_life, kWideOpening.half_life)) {
  for (std::size_t block = 0; block < context.problem.variables().size(); ++block) {
    if (!context.problem.is_point_set(block)) continue;
    dimension_ = context.problem.variables()[block].dimension;
    count_ = context.problem.variables()[block].count;
  }
}

std::uint64_t MarginSchedule::age_after(std::uint64_t phases) {
  constexpr std::uint64_t kMostDoublings = 40;
  const double dense = std::ldexp(1, static_cast<int>(std::min(phases - 1, kMostDoublings))) - 1;
  return 1 + static_cast<std::uint64_t>(kEndOfPhase * (kLoose.half_life + dense * kDense.half_life));
}

Step MarginSchedule::next(const Progress& progress) {
  if (age_ == 1) {
    first_residual_ = progress.residual;
    if (is_worth_evening_out(progress) && iteration_.even_out_points()) opening_half_life_ = kNarrowOpening.half_life;
  }
  return step_at(age_++);
}

// Only a wide start in which nearly all points overlap, and some deeply. Any other may be one that the user wants kept.
bool MarginSchedule::is_worth_evening_out(const Progress& after_first_step) const {
  constexpr double kLeastWidth = 64;  // in reaches, as is the next
  constexpr double kLeastResidual = 0.25;
  constexpr double kLeastShareMoved = 0.9;
  return opening_half_life_ > 0 && iteration_.point_scales().width >= kLeastWidth * reach_ &&
         after_first_step.residual >= kLeastResidual * reach_ &&
         static_cast<double>(after_first_step.unsettled) >= kLeastShareMoved * static_cast<double>(count_);
}

// The first step has no margin, so it leaves a valid start as it is. Its residual caps the first phase's margin, so
// that a nearly valid start is hardly moved.
Step MarginSchedule::step_at(std::uint64_t age) const {
  if (age == 0) return {.size = kLoose.step};
  auto time = static_cast<double>(age - 1);
  const double longest_move = time < kEndOfEarlyMoves * opening_half_life_ ? kLongestEarlyMove : kLongestMove;
  const double end_of_opening = kEndOfOpening * opening_half_life_;
  MarginPhase phase = time < end_of_opening ? opening(opening_half_life_, time / opening_half_life_) : kLoose;
  phase.peak = std::min(phase.peak, first_residual_ / reach_);
  phase.plateau = std::min(phase.plateau, phase.peak);

  // A packing that has jammed in a quick opening may still yield to a margin that falls slowly, so that rises again.
  double peak_time = time >= end_of_opening && opening_half_life_ < kLoose.half_life ? end_of_opening : 0;
  for (double half_life = kDense.half_life; time >= kEndOfPhase * phase.half_life; half_life *= 2) {
    time -= kEndOfPhase * phase.half_life;
    peak_time = 0;
    phase = kDense;
    phase.half_life = half_life;
    phase.plateau *= kDense.half_life / half_life;
  }
  const double halvings = (time - peak_time) / phase.half_life;
  time /= phase.half_life;
  const double margin = time < kEndOfPlateau ? std::max(phase.peak * halved(halvings), phase.plateau)
                                             : phase.plateau * halved(kHalvingsAfterPlateau * (time - kEndOfPlateau));
  return {
      .size = step_scale_ * phase.step,
      .growth = {.margin = margin * reach_},
      .momentum = Momentum{.gain = phase.gain, .coefficient = phase.momentum, .longest_move = longest_move * reach_}};
}

// Each x satisfies its factor with the margin. On each axis, x is within one residual of the old belief, and that is
// within one residual of the new. So the beliefs satisfy the factor without the margin once two residuals fit in it.
double MarginSchedule::sufficient_residual() const {
  constexpr double kResidualsPerAxis = 2.001;  // with room for rounding
  if (age_ == 0) return 0;
  return step_at(age_ - 1).growth.margin / (kResidualsPerAxis * std::sqrt(static_cast<double>(dimension_)));
}

// That bound is for the worst case. A packing is usually valid well before it holds.
double MarginSchedule::promising_residual() const {
  constexpr double kTimesSufficient = 8;
  return opening_half_life_ > 0 && age_ < age_after(1) ? kTimesSufficient * sufficient_residual() : 0;
}

// The checkpoint format calls this schedule "pace".
void MarginSchedule::save(Snapshot& snapshot, const Progress& progress) const {
  snapshot.values["state/pace/age"] = age_;
  snapshot.values["state/pace/first_residual"] = age_ == 1 ? progress.residual : first_residual_;
  if (opening_half_life_ > 0 && age_ < age_after(1)) snapshot.values["state/pace/opening"] = opening_half_life_;
}

// A job that began without an opening goes on as it began.
void MarginSchedule::restore(const Snapshot& snapshot, const Progress& /*progress*/) {
  age_ = snapshot.value<std::uint64_t>("state/pace/age");
  first_residual_ = snapshot.value<double>("state/pace/first_residual");
  const double half_life = opening_half_life_ = snapshot.optional_value<double>("state/pace/opening").value_or(0);
  if (!(first_residual_ >= 0) ||
      !(half_life == 0 || (half_life >= kNarrowOpening.half_life && half_life <= kWideOpening.half_life)))
    throw snapshot.damage("state/pace", "is out of range");
  require_velocities(problem_, snapshot);
}

}  // namespace triweight
