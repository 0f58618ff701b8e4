#include "models/job/attempt.hpp"

#include <utility>

#include "models/job/marginals.hpp"

namespace triweight {
namespace {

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
    if (options.method == Method::anneal && !options.extension)
      throw invalid("the method anneal is for Sudoku and Latin squares only");
    if (saved) instance.upgrade(saved, options);
    const Snapshot start = saved ? Snapshot{saved->source, saved->values} : Snapshot();
    RunResult result = run_engine(problem, options, ranks, std::move(saved));
    const Timed timed(options.profile, Phase::verify);
    std::optional<std::string> flaw;
    if (offers_answer(result)) {
      instance.decode(problem, result);
      flaw = instance.verify();
    }
    const Verdict verdict = decide(problem, result, flaw, instance.is_relaxed());
    if (verdict.status == Status::failed && flaw &&
        start.optional_value<std::uint64_t>("state/iterations") == result.iterations) {
      throw start.damage("state", "holds a solution that is none: " + *flaw);
    }
    record.status = verdict.status;
    record.message = verdict.message;
    record.solved_by = verdict.solved_by;
    record.iterations = result.iterations;
    record.state_hash = result.state_hash;
    if (offers_answer(result)) instance.describe(record);
    if (!result.marginals.empty()) report_marginals(problem, result, ranks, record);
    report_count(options, result, record);
  }
  if (const std::string origin = instance.origin(); !origin.empty()) record.message = origin + ": " + record.message;
  record.seconds = clock.seconds();
  return record;
}

}  // namespace triweight
