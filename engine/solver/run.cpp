#include "engine/solver/run.hpp"

#include "engine/solver/race.hpp"
#include "engine/solver/solver.hpp"
#include "engine/stage/stages.hpp"

namespace triweight {
namespace {

// A group that may leave ranks idle is always a race, so that its checkpoint does not depend on the rank count.
bool is_race(const RunOptions& options) { return options.groups > 1 || options.most_ranks_per_group; }

}  // namespace

// Each racing group solves all of it, and every rank sorts all factors into the sets of the projection methods.
bool needs_whole_problem(const FactorGraph& problem, const RunOptions& options) {
  return is_race(options) || is_projection(options.method) ||
         (options.method == Method::automatic && stages::may_swap(problem));
}

RunResult run_engine(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
                     std::optional<Snapshot> saved) {
  const Timed timed(options.profile, Phase::build);
  if (is_race(options)) return race(problem, options, ranks, std::move(saved));
  Solver solver(problem, options, ranks, std::move(saved));
  solver.advance();
  const Stop stop = solver.ending()->stop;
  if (options.wants_snapshot(stop)) options.on_snapshot(solver.snapshot(), stop);
  solver.take_last_look(stop);
  return solver.finish();
}

}  // namespace triweight
