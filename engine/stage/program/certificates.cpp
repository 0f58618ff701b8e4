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
    const program::RelaxationResult proof = find_certificate(iteration_, context);
    if (proof.outcome == infeasible) return stages::infeasible(program, proof.involvement, context.ranks);
    if (proof.outcome == has_ray) rounds_.note_ray(name_most_involved(program, proof.involvement, context.ranks));
    return std::nullopt;
  }

 private:
  const PrimalDual& iteration_;
  Rounds& rounds_;
};

}  // namespace

std::unique_ptr<Stage> certificates(const PrimalDual& iteration, Rounds& rounds) {
  return std::make_unique<Certificates>(iteration, rounds);
}

Ending infeasible(const program::Program& program, const program::Involvement& involvement, const Communicator& ranks) {
  return {Stop::infeasible, fmt::format("no solution: a certificate proves that there is no way to satisfy {}",
                                        name_most_involved(program, involvement, ranks))};
}

}  // namespace triweight::stages
