#include "models/job/attempt.hpp"

#include <utility>

namespace triweight {
namespace {

Status status_of(Stop stop) {
  switch (stop) {
    case Stop::converged:
      return Status::solved;
    case Stop::infeasible:
      return Status::infeasible;
    case Stop::failed:
      return Status::failed;
    case Stop::interrupted:
      return Status::interrupted;
    default:
      return Status::unsolved;
  }
}

void judge(Instance& instance, const FactorGraph& problem, RunResult& result, Record& record) {
  instance.decode(problem, result);
  const std::optional<std::string> flaw = instance.verify();
  if (flaw && record.status == Status::solved) {
    record.status = instance.is_relaxed() ? Status::unsolved : Status::failed;
    record.message = (instance.is_relaxed() ? "the relaxation is solved, but does not round to an answer: "
                                            : "the iteration converged, but its answer is wrong: ") +
                     *flaw;
  }
  // With no cost to minimise, the best state may be an answer though a limit came before the iteration could tell.
  if (!flaw && !problem.has_soft_costs()) record.status = Status::solved;
  if (record.status == Status::solved) record.solved_by = name_of(result.stage);
  instance.describe(record);
}

void report_count(const RunOptions& options, const RunResult& result, Record& record) {
  if (options.solutions_wanted == 1 || record.status != Status::solved) return;
  if (result.solutions > 1 || result.are_all_counted) record.fields.emplace_back("unique", result.solutions == 1);
  if (options.solutions_wanted > 2) {
    record.fields.insert(record.fields.end(),
                         {{"solutions", result.solutions}, {"all_counted", result.are_all_counted}});
    record.details = fmt::format("it has {}{} solution{}", result.are_all_counted ? "" : "at least ", result.solutions,
                                 result.solutions == 1 ? "" : "s");
  } else {
    record.details = result.solutions > 1     ? "it has a second solution"
                     : result.are_all_counted ? "it is unique"
                                              : "a limit came before uniqueness was decided";
  }
}

}  // namespace

Record attempt(Instance& instance, RunOptions options, const Communicator& ranks, std::optional<Snapshot> saved) {
  const Stopwatch clock;
  Record record{.ranks = ranks.size()};
  if (std::optional<std::string> reason = instance.impossibility()) {
    record.status = Status::infeasible;
    record.message = *std::move(reason);
  } else {
    const FactorGraph problem = instance.compile(options);
    RunResult result = instance.solve(problem, options, ranks, std::move(saved));
    record.status = status_of(result.stop);
    record.message = result.message;
    record.iterations = result.iterations;
    record.state_hash = result.state_hash;
    const Timed timed(options.profile, Phase::verify);
    if (record.has_answer()) judge(instance, problem, result, record);
    report_count(options, result, record);
  }
  if (const std::string origin = instance.origin(); !origin.empty()) record.message = origin + ": " + record.message;
  record.seconds = clock.seconds();
  return record;
}

}  // namespace triweight
