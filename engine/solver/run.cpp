#include "engine/solver/run.hpp"

#include "engine/solver/race.hpp"
#include "engine/solver/solver.hpp"

namespace triweight {

RunResult run_engine(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
                     std::optional<Snapshot> saved) {
  const Timed timed(options.profile, Phase::build);
  // A group that may leave ranks idle is always a race, so that its checkpoint does not depend on the rank count.
  if (options.groups > 1 || options.most_ranks_per_group) return race(problem, options, ranks, std::move(saved));
  Solver solver(problem, options, ranks, std::move(saved));
  solver.advance();
  const Stop stop = solver.ending()->stop;
  if (options.wants_snapshot(stop)) options.on_snapshot(solver.snapshot(), stop);
  solver.take_last_look(stop);
  return solver.finish();
}

}  // namespace triweight
