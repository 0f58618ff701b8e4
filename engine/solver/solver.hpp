#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "engine/solver/history.hpp"
#include "engine/solver/limits.hpp"
#include "engine/solver/run.hpp"
#include "engine/solver/strategy.hpp"

namespace triweight {

// One solve by one group of ranks: presolve, and then a loop over an Iteration, a StepPolicy and a list of Stages. The
// solver knows only those three interfaces, and choose_strategy picks their implementations. All methods are
// collective.
class Solver {
 public:
  // Gets as far as the first iteration, or as far as the snapshot had come.
  Solver(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
         std::optional<Snapshot> saved);
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver() = default;

  // The loop. It returns once the solve has ended, or has made `until` iterations in all.
  void advance(std::uint64_t until = UINT64_MAX);

  const std::optional<Ending>& ending() const { return ending_; }
  const Progress& progress() const { return state_.progress; }
  double score() const;  // of the best state so far

  // Its tables are valid until the solver advances or finishes.
  Snapshot snapshot();

  // Call it once, after the last snapshot and before `finish`. It brings `score` up to date.
  void take_last_look(Stop stop);

  // Call it once, at the end. `if_unended` is the ending of a solve that has none of its own.
  RunResult finish(Ending if_unended = {Stop::interrupted});

 private:
  bool tolerates_lag() const;
  void iterate_with_lag(std::uint64_t until);
  bool may_go_on(const Progress& own, const Residuals& residuals, std::uint64_t until) const;
  Step next_step(const Progress& progress, std::uint64_t until);
  void note_progress(const Residuals& residuals);
  std::optional<Ending> run_stages();
  void restore(Snapshot& saved);

  Stopwatch since_start_;
  std::shared_ptr<const Layout> layout_;
  Context context_;
  Limits limits_;
  SolverState state_;
  Strategy strategy_;
  std::optional<Ending> ending_;
  History history_;
  std::uint64_t lag_ = 0;  // in iterations, from the start of a reduction until the ranks act on it
  std::uint64_t refreshed_at_ = 0;
  bool is_drift_expected_ = true;  // as the ranks last agreed
  std::vector<bool> is_certain_;   // by owned node, after presolve
  std::uint64_t certain_digest_ = 0;
};

// Calls options.on_progress, which must be set.
void report_progress(const RunOptions& options, Progress progress, double score);

}  // namespace triweight
