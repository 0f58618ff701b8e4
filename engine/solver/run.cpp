#include "engine/solver/run.hpp"

#include "engine/solver/race.hpp"
#include "engine/solver/runner.hpp"

namespace triweight {

RunResult run_engine(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
                     std::optional<Snapshot> saved) {
  const Timed timed(options.profile, Phase::build);
  if (options.groups > 1) return race(problem, options, ranks, std::move(saved));
  Runner runner(problem, options, ranks, std::move(saved));
  runner.advance();
  if (const Stop stop = runner.so_far().stop; options.wants_snapshot(stop)) {
    runner.with_snapshot([&](Snapshot snapshot) { options.on_snapshot(std::move(snapshot), stop); });
  }
  return runner.finish();
}

}  // namespace triweight
