// A solve with its audit and its verdict, as the tools would report it.
#pragma once

#include <cmath>
#include <vector>

#include "engine/solver/verdict.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {

inline const RunOptions kUnfactorised{.most_entries_on_root = 0};

struct Judged {
  explicit Judged(const FactorGraph& problem, const RunOptions& options = {})
      : result(run_engine(problem, options, world())),
        found(offers_answer(result) ? audit(result, world()) : Audit()),
        verdict(decide(problem, result, found.flaw, found.is_flaw_in_range)),
        values(all_beliefs(problem, result)) {}

  RunResult result;
  Audit found;
  Verdict verdict;
  std::vector<double> values;
};

inline void expect_least_cost(const FactorGraph& problem, double least, RunOptions options = {}) {
  options.max_iterations = 20'000;
  const Judged judged(problem, options);
  EXPECT_TRUE(judged.verdict.status == Status::solved && judged.result.assessment.is_global) << judged.verdict.message;
  EXPECT_NEAR(judged.found.cost, least, 1e-7 * std::abs(least));
}

}  // namespace triweight::testing
