#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/graph/node_values.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/problem/context.hpp"
#include "engine/stage/assessment.hpp"

namespace triweight {

// The best state so far, which becomes the result. Every rank must update it alike.
struct Incumbent {
  // Sets the values from the iteration's beliefs.
  void take_beliefs(Iteration& iteration);

  // Takes a stage's answer, whole or partial. From then on, the beliefs replace it only if they converge. Without an
  // objective, a score of zero means a solution.
  void take(std::string stage, double its_score, NodeValues its_values);

  bool is_solution() const { return is_from_stage && score == 0; }

  // Flush it before reading. That waits until then, because it may involve every pair of ranks.
  NodeValues values;
  double score = HUGE_VAL;  // lower is better
  bool is_from_stage = false;
  std::string found_by = "propagation";  // becomes `solved_by`
};

struct SolutionCount {
  std::uint64_t count = 0;
  bool are_all_counted = false;
  std::vector<Share> second;  // if there is a second solution
};

// What the stages of one solve work on.
struct SolverState {
  // Every node's belief: the iteration's, or the settled value of a node that it does not hold. Collective.
  NodeValues beliefs() const;
  NodeValues rounded_beliefs() const;  // to 0 or 1

  // The score of the iteration's beliefs, or infinity if they are no candidate for the incumbent.
  double score_of_beliefs() const;

  Context& context;
  const Layout& layout;

  // Whether the time limit or a signal has come on this rank. A long stage asks now and then, and returns if so.
  std::function<bool()> must_stop;

  // Whether a signal has made must_stop true on any rank. Collective.
  std::function<bool()> was_interrupted;

  std::unique_ptr<Iteration> iteration = {};   // null if presolve has ended the solve
  Progress progress{.residual = kNoResidual};  // the same on all ranks, but for the seconds
  Incumbent best{.values = {context, layout, {}}};
  SolutionCount solutions = {};
  std::vector<Share> marginals = {};
  Assessment assessment = {};
};

}  // namespace triweight
