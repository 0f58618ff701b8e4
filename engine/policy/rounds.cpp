#include "engine/policy/rounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/random.hpp"
#include "engine/base/saved_numbers.hpp"
#include "engine/program/perturbation.hpp"

namespace triweight {
namespace {

constexpr std::uint64_t kIterationsPerMeasurement = 16;  // a measurement costs about three iterations
constexpr std::uint64_t kPatience = 300;                 // the least number of iterations that a phase gets
constexpr std::uint64_t kMostRaises = 10;
constexpr std::array kNoise{1.0, 0.3, 3.0};  // by round

const std::string kRoundsGroup = "state/rounds/";

}  // namespace

Rounds::Rounds(const Context& context, PrimalDual& iteration)
    : context_(context), iteration_(iteration), traits_(iteration.program().traits) {
  constexpr std::array kFirstRho{1.0, 16.0, 1 / 16.0};  // by racing group
  iteration.set_weights(kFirstRho.at(context.options.group % kFirstRho.size()));
}

Step Rounds::next(const Progress& progress) {
  constexpr double kDampedStep = 0.15;
  constexpr double kMuchLess = 0.5;
  if (is_dropping_costs()) {
    iteration_.drop_costs();
    state_ = {};
    begin_phase(Phase::relaxed);
  } else if (iteration_.is_measured() && !traits_.is_convex()) {
    if (iteration_.weighted_error() < kMuchLess * state_.least_error) {
      state_.least_error = iteration_.weighted_error();
      state_.idle = 0;
    }
    traits_.has_costs ? review_with_costs() : review_without_costs();
  }
  Step step{.size = state_.phase == Phase::damped ? kDampedStep : 1};
  if (state_.phase != Phase::damped) step.halpern = restarts_.next(iteration_, state_.age);

  // With no costs the multipliers end at zero. Kept across restarts, they would swing the iterate past the solution.
  if (state_.phase == Phase::accelerated && restarts_.has_new_anchor()) iteration_.restart_at(iteration_.point().x);
  step.is_relaxed = is_relaxed();
  step.measures = (progress.iteration + 1) % kIterationsPerMeasurement == 0;
  ++state_.age;
  ++state_.idle;
  if (state_.phase == Phase::damped && traits_.has_costs) step.extrapolation = next_extrapolation(progress);
  return step;
}

// Damped steps end in a slow drift, which Nesterov's momentum hastens. It acts on many iterations at a time, as their
// quick oscillations must die down in between, and it starts again if the error rises.
std::optional<double> Rounds::next_extrapolation(const Progress& progress) {
  constexpr std::uint64_t kWindow = 2 * kIterationsPerMeasurement;
  constexpr double kSettled = 1e-2;
  constexpr double kRise = 8;
  if ((progress.iteration + 1) % kWindow != 0) return std::nullopt;
  const double error = iteration_.weighted_error();
  const bool goes_on = iteration_.has_extrapolated() && iteration_.errors().primal <= kSettled &&
                       error <= kRise * state_.error_under_momentum;
  state_.momentum_age = goes_on ? state_.momentum_age + 1 : 0;
  state_.error_under_momentum = goes_on ? std::min(state_.error_under_momentum, error) : error;
  return static_cast<double>(state_.momentum_age) / static_cast<double>(state_.momentum_age + 3);
}

// Later rounds are more patient, so that a problem that needs a long search gets one in the end.
std::uint64_t Rounds::scaled(std::uint64_t patience) const { return patience * (4 + state_.round) / 4; }

bool Rounds::is_stalled(std::uint64_t patience) const {
  return state_.idle > std::max(scaled(patience), state_.age / 2);
}

// The multipliers of a factor that is not convex push its messages out of the basin unless the weight is large enough.
void Rounds::review_with_costs() {
  const bool has_converged = iteration_.has_converged();
  const double noise = kNoise.at(state_.round % kNoise.size());
  if (has_converged && !(is_relaxed() && traits_.relaxes())) return begin_round(Phase::damped, noise, 0);
  if (is_relaxed()) {
    // A convex relaxation is worth waiting for, as it ends in a bound or a proof.
    if (!has_converged && !is_stalled(traits_.is_convex_if_relaxed ? 10 * kPatience : kPatience)) return;
    has_converged ? iteration_.restart_at_point() : iteration_.restart_at(iteration_.point().x);
    return begin_phase(Phase::damped);
  }
  if (!is_stalled(kPatience * (2 + state_.raises))) return;
  state_.raises = (state_.raises + 1) % (kMostRaises + 1);
  state_.raises == 0 ? begin_round(Phase::damped, noise, 0) : begin_phase(Phase::damped);
}

// What is stuck is often a small part, so most rounds disturb only the columns under strain.
void Rounds::review_without_costs() {
  constexpr std::array kExpansions{3.0, 6.0, 2.0};  // by round
  constexpr double kLeastStrain = 0.1;
  constexpr double kSmallError = 2e-3;
  constexpr std::uint64_t kRoundsPerFreshStart = 4;
  const program::Vector& x = iteration_.point().x;
  const bool untangles = traits_.has_relaxing_edges;
  if (is_relaxed()) {
    if (!iteration_.has_converged() && !(untangles ? state_.age > scaled(kPatience) : is_stalled(kPatience))) return;
    const bool expands = untangles && state_.phase == Phase::relaxed;
    iteration_.restart_at(
        expands ? expanded(iteration_.program(), x, kExpansions.at(state_.round % kExpansions.size()), context_.ranks)
                : x);
    return begin_phase(expands ? Phase::expanded : Phase::damped);
  }
  if (state_.phase == Phase::damped && iteration_.errors().worst() <= kSmallError) {
    iteration_.restart_at(x);
    return begin_phase(Phase::accelerated);
  }
  if (!is_stalled(state_.phase == Phase::damped ? 2 * kPatience : 4 * kPatience)) return;
  if ((state_.round + 1) % kRoundsPerFreshStart != 0) return begin_round(Phase::damped, 1, kLeastStrain);
  begin_round(untangles ? Phase::relaxed : Phase::damped, kNoise.at(state_.round % kNoise.size()), 0);
}

void Rounds::begin_phase(Phase phase) {
  constexpr double kDampedRho = 4;
  state_ = {.round = state_.round, .phase = phase, .raises = state_.raises};
  restarts_ = {};
  if (phase == Phase::damped) iteration_.set_weights(std::ldexp(kDampedRho, static_cast<int>(state_.raises)));
}

void Rounds::relax_again() {
  iteration_.restart_at_point();
  begin_phase(Phase::relaxed);
}

void Rounds::begin_round(Phase phase, double noise, double least_strain) {
  const std::uint64_t seed = mix(context_.options.seed) + ++state_.round;
  iteration_.restart_at(perturbed(iteration_.program(), iteration_.point(), noise, least_strain, seed, context_.ranks));
  begin_phase(phase);
}

void Rounds::save(Snapshot& snapshot, const Progress& /*progress*/) const {
  save_numbers(snapshot, kRoundsGroup, state_);
  save_numbers(snapshot, kRoundsGroup, restarts_);
  if (!ray_.empty()) snapshot.values[kRoundsGroup + "ray"] = ray_;
}

void Rounds::restore(const Snapshot& snapshot, const Progress& /*progress*/) {
  load_numbers(snapshot, kRoundsGroup, state_);
  load_numbers(snapshot, kRoundsGroup, restarts_);
  if (state_.raises > kMostRaises || state_.phase > Phase::accelerated)
    throw snapshot.damage("state/rounds", "is out of range");
  ray_ = snapshot.optional_value<std::string>(kRoundsGroup + "ray").value_or("");
}

}  // namespace triweight
