#include "engine/policy/restarts.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/random.hpp"
#include "engine/iteration/iteration.hpp"

namespace triweight {

PeriodicRestarts::PeriodicRestarts(const Context& context, LocalGraph graph, StartFrom start_from)
    : context_(context), graph_(std::move(graph)), start_from_(std::move(start_from)) {
  const std::vector<VariableBlock>& blocks = context.problem.variables();
  std::vector<double> bounds(2 * blocks.size(), -HUGE_VAL);  // minus the least, and the greatest
  for (Index node = 0; node < graph_.owned; ++node) {
    double* const bound = &bounds[2 * context.problem.block_of(graph_.nodes[node])];
    bound[0] = std::max(bound[0], -graph_.beliefs[node]);
    bound[1] = std::max(bound[1], graph_.beliefs[node]);
  }
  context.ranks.max(bounds);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const double spread = blocks[k].count == 1 || -bounds[2 * k] == bounds[2 * k + 1] ? 1 : 0;
    ranges_.push_back(!blocks[k].start || blocks[k].indicators
                          ? std::pair(0.0, 1.0)
                          : std::pair(-bounds[2 * k] - spread, bounds[2 * k + 1] + spread));
  }
}

Step PeriodicRestarts::next(const Progress& progress) {
  if (has_residual(progress) && progress.iteration % context_.options.restart_every.value_or(1) == 0)
    start_from_(graph_for(progress.iteration));
  return {.size = context_.rules.step};
}

LocalGraph PeriodicRestarts::graph_for(std::uint64_t iteration) const {
  LocalGraph graph = graph_;
  const Random random(mix(context_.options.seed) + iteration, Random::Purpose::start);
  for (Index node = 0; node < graph.size(); ++node) {
    if (graph.is_certain(node)) continue;
    const auto [low, high] = ranges_[context_.problem.block_of(graph.nodes[node])];
    graph.beliefs[node] = std::lerp(low, high, random.uniform(graph.nodes[node]));
    graph.weight_sums[node] = 1;
  }
  return graph;
}

}  // namespace triweight
