#include <bit>

#include "engine/base/single_factor.hpp"
#include "engine/stage/program/relaxation.hpp"
#include "engine/stage/program/stages.hpp"

namespace triweight::stages {
namespace {

class Certificates : public Stage {
 public:
  Certificates(const PrimalDual& iteration, Rounds& rounds) : iteration_(iteration), rounds_(rounds) {}

  bool is_due(const Progress& progress) const override {
    constexpr std::uint64_t kInterval = 64;
    return progress.iteration % kInterval == 0 && rounds_.is_relaxed();
  }

  std::optional<Ending> run(SolverState& state) override {
    using enum program::RelaxationResult::Outcome;
    const Context& context = state.context;
    const Timed timed(context.profile, Phase::verify);
    const program::Program& program = iteration_.program();
    const program::RelaxationResult proof = find_certificate(iteration_, context.ranks);
    if (proof.outcome == infeasible) return stages::infeasible(program, proof.involvement, context.ranks);
    if (proof.outcome == has_ray) rounds_.note_ray(name_most_involved(program, proof.involvement, context.ranks));
    return std::nullopt;
  }

 private:
  const PrimalDual& iteration_;
  Rounds& rounds_;
};

// The costs go on turning the steps a little, and that can keep them from ever being exact enough for a proof.
class FeasibilityTest : public Stage {
 public:
  FeasibilityTest(Context& context, const PrimalDual& iteration) : context_(context), iteration_(iteration) {}

  bool is_due(const Progress& progress) const override {
    constexpr std::uint64_t kFirstTurn = 4096;
    const program::Traits& traits = iteration_.program().traits;
    return traits.has_costs && traits.is_convex_if_relaxed && progress.iteration >= kFirstTurn &&
           std::has_single_bit(progress.iteration) && iteration_.errors().primal > iteration_.program().tolerance;
  }

  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    constexpr double kHugeMultiplier = 1e6;
    if (context_.ranks.max(magnitude_of(iteration_.point().y)) < kHugeMultiplier) return std::nullopt;
    const Timed timed(context_.profile, Phase::verify);
    program::Program program = iteration_.program();
    program.drop_costs();
    std::uint64_t iterations = 0;
    const program::RelaxationResult result =
        minimise_by_iteration(context_, program, {.x = program.start}, state.must_stop, iterations);
    if (result.outcome != program::RelaxationResult::Outcome::infeasible) return std::nullopt;
    return infeasible(program, result.involvement, context_.ranks);
  }

 private:
  Context& context_;
  const PrimalDual& iteration_;
};

}  // namespace

std::unique_ptr<Stage> feasibility_test(Context& context, const PrimalDual& iteration) {
  return std::make_unique<FeasibilityTest>(context, iteration);
}

std::unique_ptr<Stage> certificates(const PrimalDual& iteration, Rounds& rounds) {
  return std::make_unique<Certificates>(iteration, rounds);
}

Ending infeasible(const program::Program& program, const program::Involvement& involvement, const Communicator& ranks) {
  return {Stop::infeasible, fmt::format("no solution: a certificate proves that there is no way to satisfy {}",
                                        name_most_involved(program, involvement, ranks))};
}

}  // namespace triweight::stages
