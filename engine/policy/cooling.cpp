#include "engine/policy/cooling.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/saved_numbers.hpp"

namespace triweight {
namespace {

// These entropies are shares of that of the first beliefs, which know only their neighbours.
constexpr double kShareAtTop = 0.65;
constexpr double kMostShareWhenReheated = 0.3;
constexpr double kLeastShare = 0.002;

// Reheatings take these entropies in turn. They are in nats, as about the same amount must melt in a problem of any
// size.
constexpr std::array kReheatedEntropies{100.0, 200.0, 400.0};

// The schedule eases down to its top, as a step would saturate the controller and freeze the beliefs.
constexpr double kEasingIterations = 100;

constexpr double kFirstPower = 0.9;
constexpr double kLeastPower = 0.5;
constexpr double kGreatestPower = 1.5;
constexpr double kProportionalGain = 1.5;
constexpr double kIntegralGain = 0.06;

}  // namespace

void Cooling::begin(std::uint64_t iteration, std::uint64_t annealing_iterations) {
  state_ = {.began = iteration, .length = annealing_iterations, .integral = kFirstPower};
}

// Both curves flatten towards their end, where conflicts are decided.
double Cooling::wanted_share(std::uint64_t age) const {
  if (age >= state_.length) {
    const double left = 1 - static_cast<double>((age - state_.length) % kReheatingIterations) / kReheatingIterations;
    const double nats = kReheatedEntropies.at((age - state_.length) / kReheatingIterations % kReheatedEntropies.size());
    return std::lerp(kLeastShare, std::min(nats / state_.first_entropy, kMostShareWhenReheated),
                     left * std::sqrt(left));
  }
  const double left = 1 - static_cast<double>(age) / static_cast<double>(state_.length);
  const double easing = std::max(1 - static_cast<double>(age) / kEasingIterations, 0.0);
  return std::lerp(std::lerp(kLeastShare, kShareAtTop, left * left * std::sqrt(left)), 1, easing * easing * easing);
}

double Cooling::next_power(const Progress& progress) {
  const std::uint64_t age = progress.iteration - state_.began;
  if (age == 1) state_.first_entropy = progress.entropy;
  if (state_.first_entropy == 0) return state_.integral;

  // A low entropy responds less to the power, so an error counts for more there.
  const double wanted = wanted_share(age);
  const double error = (progress.entropy / state_.first_entropy - wanted) / std::sqrt(wanted + 2 * kLeastShare);
  state_.integral = std::clamp(state_.integral + kIntegralGain * error, kLeastPower, kGreatestPower);
  return std::clamp(state_.integral + kProportionalGain * error, kLeastPower, kGreatestPower);
}

void Cooling::save(Snapshot& snapshot) const { save_numbers(snapshot, Cooling::kGroup, state_); }

void Cooling::restore(const Snapshot& snapshot, const Progress& progress) {
  load_numbers(snapshot, Cooling::kGroup, state_);
  const bool has_entropy =
      state_.first_entropy == 0 || (std::isnormal(state_.first_entropy) && state_.first_entropy > 0);
  if (state_.began > progress.iteration || state_.length == 0 || !has_entropy ||
      !(state_.integral >= kLeastPower && state_.integral <= kGreatestPower))
    throw snapshot.damage("state/cooling", "is out of range");
}

}  // namespace triweight
