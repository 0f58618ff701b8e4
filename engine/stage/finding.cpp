#include "engine/stage/finding.hpp"

#include "partition/base/extras.hpp"

namespace triweight {

Finding search_on_root(const Communicator& ranks, const std::function<Finding()>& search) {
  Finding finding;
  ranks.together([&] {
    if (ranks.is_root()) finding = search();
  });
  finding.outcome = ranks.broadcast_value(finding.outcome);
  return finding;
}

std::optional<Ending> accept(const Finding& finding, const search::Core& core, const Searcher& searcher,
                             Incumbent& best) {
  if (finding.outcome == search::Outcome::undecided) return std::nullopt;
  if (finding.outcome == search::Outcome::exhausted)
    return Ending{Stop::infeasible, fmt::format("no solution, as {} has proved", searcher.description)};
  best.take(searcher.name, 0, with_values(core, finding.values, best.values));
  return Ending{Stop::converged};
}

NodeValues with_values(const search::Core& core, const search::Values& values, NodeValues nodes) {
  for (std::size_t variable = 0; variable < std::min(values.size(), core.nodes.size()); ++variable)
    nodes.set(core.nodes[variable], values[variable] == search::kOn ? 1 : 0);
  nodes.flush();
  return nodes;
}

void keep_as_second(const search::Core& core, const search::Values& values, SolverState& state) {
  const bool is_root = state.context.ranks.is_root();
  state.solutions.second = with_values(core, is_root ? values : search::Values(), state.best.values).shares();
}

bool may_use_sat(const RunOptions& options, const search::Core& core) {
  constexpr std::size_t kMostEdgesForSat = 3'000'000;  // one rank must hold CaDiCaL's clauses for all of them
  return kCadical.is_present && options.use_sat && core.edge_count() <= kMostEdgesForSat;
}

}  // namespace triweight
