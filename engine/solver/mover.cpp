#include "engine/solver/mover.hpp"

#include "engine/iteration/three_weight/general.hpp"
#include "engine/solver/tidings.hpp"

namespace triweight {

Mover::Mover(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks)
    : context_(problem, options, ranks), layout_(problem, ranks) {
  Disagreements none;
  sweep_ = make_general_iteration(context_, layout_, build_local_graph(context_, layout_), none);
}

void Mover::place(std::span<const double> beliefs) {
  sweep_->restart([&](Id node, double /*belief*/) { return beliefs[node]; });
}

std::vector<double> Mover::beliefs() {
  struct Node {
    Id id;
    double belief;
  };
  std::vector<Node> nodes;
  sweep_->visit_nodes([&](Id node, double belief, double /*weight_sums*/) { nodes.push_back({node, belief}); });
  std::vector<double> all(context_.problem.node_count());
  for (const Node& node : context_.ranks.gather(std::move(nodes))) all[node.id] = node.belief;
  context_.ranks.broadcast(all);
  return all;
}

Residuals Mover::iterate(const Step& step) {
  const Tidings all = combine(context_, {sweep_->iterate(step)});
  if (all.has_fault) throw failure("{}", context_.faults.agree(context_.ranks).value_or(Fault{}).message);
  if (all.residuals.drift > 1) sweep_->refresh();
  return all.residuals;
}

}  // namespace triweight
