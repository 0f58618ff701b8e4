#include "engine/stage/program/relaxation.hpp"

#include <algorithm>
#include <utility>

#include "engine/policy/halpern_restarts.hpp"
#include "engine/program/newton.hpp"

namespace triweight::stages {

using program::RelaxationResult;

RelaxationResult find_certificate(const PrimalDual& iteration, const Communicator& ranks) {
  using enum RelaxationResult::Outcome;
  const program::Program& program = iteration.program();
  const std::optional<program::Point>& step = iteration.last_step();
  if (step && iteration.errors().primal > program.tolerance) {
    if (auto proof = prove_infeasible(program, iteration.point(), step->y, ranks))
      return {.outcome = infeasible, .involvement = *std::move(proof)};
  }
  if (step && iteration.errors().dual > program.tolerance) {
    if (auto ray = find_ray(program, iteration.point(), step->x, ranks))
      return {.outcome = has_ray, .involvement = *std::move(ray)};
  }
  return {};
}

RelaxationResult minimise_on_root(const program::Program& program, const program::Point& start,
                                  std::uint64_t most_steps, const std::function<bool()>& must_stop,
                                  const Communicator& ranks) {
  RelaxationResult result;
  ranks.together([&] {
    if (ranks.is_root()) result = minimise_by_newton(program, start, most_steps, must_stop);
  });
  result.outcome = ranks.broadcast_value(result.outcome);
  result.errors = ranks.broadcast_value(result.errors);
  return result;
}

// It goes on a little past the tolerance, so that the errors of a bound and of a solution together stay within it.
RelaxationResult minimise_by_iteration(Context& context, const program::Program& program, const program::Point& start,
                                       const std::function<bool()>& must_stop, std::uint64_t& iterations) {
  using enum RelaxationResult::Outcome;
  constexpr std::uint64_t kMostIterations = 10'000;
  constexpr std::uint64_t kPerMeasurement = 16;
  constexpr std::uint64_t kPerCertificate = 64;
  constexpr double kShareOfTolerance = 0.1;
  FactorStates states = context.states;
  PrimalDual iteration(context, program);
  iteration.restart_at(start.x, start.y);
  HalpernRestarts restarts;
  RelaxationResult best{.point = start};
  for (std::uint64_t age = 1, last = kMostIterations; age <= last; ++age, ++iterations) {
    Step step{.size = 1};
    step.halpern = restarts.next(iteration, age - 1);
    step.is_relaxed = true;
    step.measures = age % kPerMeasurement == 0;
    iteration.advance(step);
    if (!step.measures) continue;
    if (context.ranks.any(must_stop() || context.faults.any())) {
      best.outcome = cut_short;
      break;
    }
    if (iteration.errors().worst() < best.errors.worst())
      best = {iteration.has_converged() ? optimal : unfinished, iteration.point(), iteration.errors()};
    if (best.errors.worst() <= kShareOfTolerance * program.tolerance) break;
    if (best.outcome == optimal) {
      last = std::min(last, 2 * age);
    } else if (age % kPerCertificate == 0) {
      RelaxationResult proof = find_certificate(iteration, context.ranks);
      if (proof.outcome == unfinished) continue;
      best = std::move(proof);
      break;
    }
  }
  context.states = std::move(states);
  return best;
}

}  // namespace triweight::stages
