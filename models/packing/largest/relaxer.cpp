#include "models/packing/largest/relaxer.hpp"

#include <algorithm>
#include <cmath>

#include "models/packing/factors.hpp"
#include "models/packing/gaps.hpp"

namespace triweight::packing {
namespace {

constexpr std::uint64_t kIterationsBetweenLooks = 64;

}  // namespace

Relaxer::Relaxer(const Balls& all, const RunOptions& options, const Communicator& team)
    : all_(all),
      ranks_(all.count >= kFewestBallsPerRank * team.size() ? team : Communicator()),
      problem_(state_factors({std::shared_ptr<void>(), &all}, 0, true, ranks_)),
      mover_(problem_, options, ranks_) {}

void Relaxer::run(const Step& step, std::uint64_t count) {
  for (std::uint64_t done = 0; done < count; ++done, ++iterations) {
    if (iterations >= iteration_limit || (done % kIterationsBetweenLooks == 0 && must_stop())) throw CutShort();
    mover_.iterate(step);
  }
}

void Relaxer::stir(double target, std::uint64_t count) {
  run({.size = 0.03, .growth = {target}, .inertia = Momentum{1.5, 0.9, 0.25 * target * all_.greatest_radius}}, count);
}

// A pair shares its move, and so is half as stiff as a wall.
Squeezed Relaxer::measure(double target) {
  Squeezed state{mover_.beliefs(), 0, target};
  const Gaps gaps = find_gaps(all_, state.centres, target);
  double pressure = 0;
  for (const Gap& gap : gaps.list) {
    const double force = (gap.is_wall() ? 1 : 0.5) * gap.overlap(target);
    state.energy += force * gap.overlap(target);
    pressure += force * gap.contact;
  }
  if (pressure > 0) state.estimate -= state.energy / pressure;
  state.allowed = gaps.allowed_scale();
  return state;
}

// Larger systems have slower waves, which want more momentum. Above 0.9, collisions heat the balls faster than they
// cool.
Squeezed Relaxer::settle(double target, double bar, int most_blocks) {
  const double across = std::pow(static_cast<double>(all_.count), 1 / static_cast<double>(all_.dimension));
  const double momentum = std::min(1 - 1.6 / (across + 6), 0.9);
  const Step step{.size = 0, .growth = {target}, .inertia = Momentum{2, momentum, 0.3 * target * all_.greatest_radius}};
  Squeezed state;
  for (int count = 0; count < most_blocks; ++count) {
    run(step, static_cast<std::uint64_t>(4 / (1 - momentum)));
    const double before = state.energy;
    state = measure(target);
    const double fall = std::abs(before - state.energy);
    const bool is_at_rest = fall <= 3e-4 * state.energy || state.allowed >= target * (1 - 1e-9);
    const bool is_hopeless = state.energy > (count == 0 ? 8 : 4) * bar || state.energy - 3 * fall > bar;
    if (is_at_rest || is_hopeless) break;
  }
  return state;
}

}  // namespace triweight::packing
