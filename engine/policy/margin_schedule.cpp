#include "engine/policy/margin_schedule.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {
namespace {

// A *spell* lets the margin fall from its peak to a shelf, holds it there, and then lets it fall to nothing, which an
// exact fit needs. Each spell is slower than the one before. Lengths are in reaches, and times in half-lives.
struct Spell {
  double half_life;  // in iterations
  double step;
  double gain;
  double momentum;
  double peak;
  double shelf;
};

constexpr Spell kLoose{32, 0.012, 2.1, 0.93, 0.036, 3e-4};
constexpr Spell kDense{200, 0.03, 1.5, 0.9, 0.01, 4e-5};
constexpr double kLongestMove = 0.12;
constexpr std::array kHeats{1.0, 0.6, 1.4, 0.8};
constexpr double kEndOfShelf = 30;
constexpr double kEndOfSpell = 42;
constexpr double kHalvingsAfterShelf = 4;  // in each half-life

// Linear between the powers of two, as exp2 rounds differently in different libraries.
double halved(double times) {
  const double whole = std::floor(times);
  return std::ldexp(1 - (times - whole) / 2, -static_cast<int>(whole));
}

}  // namespace

bool may_be_paced(const FactorGraph& problem, const RunOptions& options) {
  if (options.method != Method::automatic || options.step) return false;
  std::size_t clouds = 0;
  for (std::size_t block = 0; block < problem.variables().size(); ++block)
    clouds += problem.is_point_set(block) ? 1 : 0;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block) && !problem.factors()[block].abilities.tightens) return false;
  }
  return clouds == 1 && !problem.has_soft_costs();
}

MarginSchedule::MarginSchedule(const FactorGraph& problem, double reach, std::size_t variant)
    : reach_(reach), heat_(kHeats.at(variant % kHeats.size())) {
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    if (problem.is_point_set(block)) dimension_ = problem.variables()[block].dimension;
  }
}

// The first step is plain. It leaves a valid start as it is, and its residual keeps a nearly valid one from a shaking.
Step MarginSchedule::step_at(std::uint64_t age) const {
  if (age == 0) return {.size = kLoose.step};
  Spell spell = kLoose;
  spell.peak = std::min(spell.peak, first_residual_ / reach_);
  spell.shelf = std::min(spell.shelf, spell.peak);
  auto time = static_cast<double>(age - 1);
  for (double half_life = kDense.half_life; time >= kEndOfSpell * spell.half_life; half_life *= 2) {
    time -= kEndOfSpell * spell.half_life;
    spell = kDense;
    spell.half_life = half_life;
    spell.shelf *= kDense.half_life / half_life;
  }
  time /= spell.half_life;
  const double margin = time < kEndOfShelf ? std::max(spell.peak * halved(time), spell.shelf)
                                           : spell.shelf * halved(kHalvingsAfterShelf * (time - kEndOfShelf));
  return {.size = heat_ * spell.step,
          .growth = {.margin = margin * reach_},
          .inertia = Momentum{spell.gain, spell.momentum, kLongestMove * reach_}};
}

Step MarginSchedule::step() const { return step_at(age_); }

void MarginSchedule::observe(const Residuals& residuals) {
  if (age_++ == 0) first_residual_ = residuals.residual;
}

// On each axis, x is within one residual of the old belief, and that within one of the new.
double MarginSchedule::sufficient_residual() const {
  return age_ == 0 ? 0 : step_at(age_ - 1).growth.margin / (2.001 * std::sqrt(static_cast<double>(dimension_)));
}

void MarginSchedule::save(Snapshot& snapshot) const {
  snapshot.values["state/pace/age"] = age_;
  snapshot.values["state/pace/first_residual"] = first_residual_;
}

bool MarginSchedule::is_in(const Snapshot& snapshot) { return snapshot.has("state/pace/age"); }

void MarginSchedule::restore(const Snapshot& snapshot) {
  age_ = snapshot.value<std::uint64_t>("state/pace/age");
  first_residual_ = snapshot.value<double>("state/pace/first_residual");
  if (!(first_residual_ >= 0)) throw snapshot.damage("state/pace", "is out of range");
}

}  // namespace triweight
