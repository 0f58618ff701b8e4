#include "engine/policy/rounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/random.hpp"
#include "engine/base/reproducible_sum.hpp"
#include "engine/base/saved_numbers.hpp"

namespace triweight {
namespace {

double knob(const char* name, double otherwise) { const char* v = getenv(name); return v ? atof(v) : otherwise; }

constexpr std::uint64_t kIterationsPerMeasurement = 16;  // a measurement costs about three iterations
constexpr std::uint64_t kMostRaises = 10;

const std::string kRoundsGroup = "state/rounds/";

}  // namespace

Rounds::Rounds(const Context& context, PrimalDual& iteration) : context_(context), iteration_(iteration) {
  constexpr std::array kFirstRho{1.0, 16.0, 1 / 16.0};  // by racing group
  iteration.set_weights(kFirstRho.at(context.options.group % kFirstRho.size()));
}

Step Rounds::next(const Progress& progress) {
  static const double kDampedStep = knob("STEP", 0.1);
  const program::Traits& traits = iteration_.program().traits;
  if (!ray_.empty() && traits.has_costs) {
    iteration_.drop_costs();
    state_ = {};
    restarts_ = {};
  } else if (iteration_.is_measured() && !traits.is_convex()) {
    review();
  }
  Step step{.size = state_.is_damped ? kDampedStep : 1};
  if (!state_.is_damped) step.halpern = restarts_.next(iteration_, state_.age);
  step.is_relaxed = !state_.is_damped;
  step.measures = (progress.iteration + 1) % kIterationsPerMeasurement == 0;
  ++state_.age;
  ++state_.idle;
  return step;
}

// Decides whether the phase goes on.
void Rounds::review() {
  static const double kMuchLess = knob("MUCH", 0.5);
  static const auto kLeastConvexPatience = (std::uint64_t)knob("CPAT", 300);
  static const auto kLeastDampedPatience = (std::uint64_t)knob("DPAT", 600);
  const program::Traits& traits = iteration_.program().traits;
  if (iteration_.weighted_error() < kMuchLess * state_.least_error) {
    state_.least_error = iteration_.weighted_error();
    state_.idle = 0;
  }
  const bool has_converged = iteration_.has_converged();
  if (!state_.is_damped) {
    // With no costs, the relaxation only has to untangle the start.
    const std::uint64_t patience = kLeastConvexPatience * (state_.round + 1);
    const bool is_over = traits.has_relaxing_edges && !traits.has_costs ? state_.age > patience
                                                                        : state_.idle > std::max(patience, state_.age / 2);
    if (has_converged && !traits.relaxes()) return begin_round();
    if (!has_converged && !is_over) return;
    iteration_.restart_at(iteration_.point().x);
    return begin_phase(/*is_damped=*/true);
  }
  if (has_converged) return begin_round();
  if (state_.idle <= std::max(kLeastDampedPatience * (2 + state_.round + state_.raises) / 2, state_.age / 4)) return;
  if (!traits.has_costs || state_.raises >= kMostRaises) {
    state_.raises = 0;
    return begin_round();
  }
  ++state_.raises;
  begin_phase(/*is_damped=*/true);
}

void Rounds::begin_phase(bool is_damped) {
  state_ = {.round = state_.round, .is_damped = is_damped, .raises = state_.raises};
  restarts_ = {};
  if (is_damped) iteration_.set_weights(std::ldexp(knob("RHO", 4), static_cast<int>(state_.raises)));
  if (knob("TRACE", 0) > 0) fmt::print(stderr, "PHASE round {} damped {} raises {}\n", state_.round, is_damped, state_.raises);
}

// The noise is in proportion to the spread of the beliefs. With costs, the relaxation would only undo it.
void Rounds::begin_round() {
  constexpr std::array kNoise{1.0, 0.3, 3.0};
  const program::Program& program = iteration_.program();
  const Communicator& ranks = context_.ranks;
  program::Vector x = iteration_.point().x;
  const double count = std::max(static_cast<double>(ranks.sum(x.size())), 1.0);
  const double mean = reproducible_sum(x, ranks) / count;
  const double spread = std::sqrt(sum_of(x.size(), ranks, [&](std::size_t j) { return (x[j] - mean) * (x[j] - mean); }) / count);
  const double noise = knob("NOISE", 1) * kNoise.at(state_.round++ % kNoise.size()) * std::clamp(spread, 0.5, 2.0);
  const Random random(mix(context_.options.seed) + state_.round, Random::Purpose::start);
  for (std::size_t j = 0; j < x.size(); ++j) x[j] += noise * (2 * random.uniform(program.column_ids[j]) - 1);
  iteration_.restart_at(std::move(x));
  begin_phase(/*is_damped=*/program.traits.has_costs || !program.traits.has_relaxing_edges);
}

void Rounds::save(Snapshot& snapshot, const Progress& /*progress*/) const {
  save_numbers(snapshot, kRoundsGroup, state_);
  save_numbers(snapshot, kRoundsGroup, restarts_);
  if (!ray_.empty()) snapshot.values[kRoundsGroup + "ray"] = ray_;
}

void Rounds::restore(const Snapshot& snapshot, const Progress& /*progress*/) {
  load_numbers(snapshot, kRoundsGroup, state_);
  load_numbers(snapshot, kRoundsGroup, restarts_);
  if (state_.raises > kMostRaises) throw snapshot.damage(kRoundsGroup + "raises", "is out of range");
  ray_ = snapshot.optional_value<std::string>(kRoundsGroup + "ray").value_or("");
}

}  // namespace triweight
