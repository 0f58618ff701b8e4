#include "engine/solver/verdict.hpp"

namespace triweight {

bool offers_answer(const RunResult& result) { return result.stop == Stop::converged || is_exhausted(result.stop); }

Audit audit(const RunResult& result, const Communicator& ranks) {
  constexpr std::size_t kMostListed = 5;
  std::vector<double> values;
  for (const Share& share : result.shares) values.insert(values.end(), share.values.begin(), share.values.end());
  return audit(*result.layout, values, kMostListed, ranks, result.assessment.allowance);
}

Verdict decide(const FactorGraph& problem, const RunResult& result, const std::optional<std::string>& flaw,
               bool is_relaxed) {
  if (result.stop == Stop::infeasible) return {Status::infeasible, result.message};
  if (result.stop == Stop::unbounded) return {Status::unbounded, result.message};
  if (result.stop == Stop::interrupted) return {Status::interrupted, result.message};
  if (!offers_answer(result)) return {Status::failed, result.message};

  // A valid state is an answer even if a limit came before the iteration could tell, unless there is a cost to
  // minimise.
  const bool has_converged = result.stop == Stop::converged;
  if (!flaw && (has_converged || !problem.has_soft_costs())) return {Status::solved, "", result.found_by};
  if (!has_converged) return {Status::unsolved, result.message};
  if (is_relaxed) return {Status::unsolved, "the relaxation is solved, but does not round to an answer: " + *flaw};
  return {Status::failed, "the iteration converged, but its answer is wrong: " + *flaw};
}

}  // namespace triweight
