#include "engine/solver/message_passing.hpp"

#include <bit>
#include <utility>

#include "engine/base/random.hpp"
#include "engine/iteration/disagreements.hpp"
#include "engine/iteration/projection/iteration.hpp"
#include "engine/iteration/three_weight/general.hpp"
#include "engine/iteration/three_weight/indicator/iteration.hpp"
#include "engine/policy/margin_schedule.hpp"

namespace triweight {
namespace {

// Adding zero makes the two zeros one.
std::uint64_t absorb(std::uint64_t hash, double value) { return mix(hash + std::bit_cast<std::uint64_t>(value + 0.0)); }

// What propagation made certain stands, whatever the snapshot says.
void restore_nodes(const Context& context, const Layout& layout, const Snapshot& saved, LocalGraph& graph) {
  NodeValues beliefs(context, layout);
  NodeValues weight_sums(context, layout);
  beliefs.load(saved, "state/variables", "beliefs");
  weight_sums.load(saved, "state/variables", "votes", true);
  for (Index node = 0; node < graph.owned; ++node) {
    if (graph.is_certain(node)) continue;
    graph.beliefs[node] = beliefs[node];
    graph.weight_sums[node] = weight_sums[node];
  }
  if (!MarginSchedule::is_in(saved)) return;
  beliefs.load(saved, "state/variables", "velocities");
  graph.velocities.resize(graph.owned);
  for (Index node = 0; node < graph.owned; ++node) graph.velocities[node] = beliefs[node];
}

}  // namespace

std::unique_ptr<Iteration> make_sweep(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u) {
  if (std::unique_ptr<Iteration> sweep = try_indicator_iteration(context, graph, u)) return sweep;
  return make_general_iteration(context, layout, std::move(graph), u);
}

std::uint64_t digest_certain(const LocalGraph& graph) {
  std::uint64_t sum = 0;
  for (Index node = 0; node < graph.owned; ++node) {
    if (graph.is_certain(node)) sum += absorb(mix(~graph.nodes[node]), graph.beliefs[node]);
  }
  return sum;
}

MessagePassing::MessagePassing(Context& context, const Layout& layout, LocalGraph graph, Snapshot* saved)
    : context_(context), layout_(layout), was_certain_(graph.owned) {
  for (Index node = 0; node < graph.owned; ++node) was_certain_[node] = graph.is_certain(node);
  Disagreements u;
  if (saved != nullptr) {
    restore_nodes(context, layout, *saved, graph);
    u = Disagreements(context, layout, *saved);
  }
  const Method method = context.options.method;
  sweep_ = method == Method::anneal ? context.options.make_annealer(context, graph)
           : is_projection(method)  ? make_projection_iteration(context, layout, std::move(graph))
                                    : make_sweep(context, layout, std::move(graph), u);
  if (saved != nullptr) sweep_->restore(*saved);
  if (saved != nullptr) u.require_all_taken(context, *saved);
}

void MessagePassing::note_beliefs(NodeValues& beliefs) {
  beliefs.forget_unflushed();
  sweep_->visit_nodes([&](Id node, double belief, double /*weight_sums*/) { beliefs.set(node, belief); });
}

std::uint64_t MessagePassing::digest() {
  std::uint64_t sum = sweep_->digest();
  sweep_->visit_nodes(
      [&](Id node, double belief, double weight_sums) { sum += absorb(absorb(mix(node + 1), belief), weight_sums); });
  sweep_->visit_velocities([&](Id node, double velocity) { sum += velocity == 0 ? 0 : absorb(~mix(node), velocity); });
  sweep_->visit_factors([&](std::size_t block, Id index, std::span<const double> u) {
    std::uint64_t hash = mix(mix(block + 1) + index);
    for (const double value : u) hash = absorb(hash, value);
    sum += hash;
  });
  return sum;
}

void MessagePassing::save(const NodeValues& settled, bool with_velocities, const std::function<void(Snapshot)>& use) {
  NodeValues beliefs = settled;
  std::vector<double> settled_votes(was_certain_.size());
  for (std::size_t node = 0; node < was_certain_.size(); ++node)
    settled_votes[node] = was_certain_[node] ? kCertain : 0;
  NodeValues weight_sums(context_, layout_, std::move(settled_votes));
  sweep_->visit_nodes([&](Id node, double belief, double count) {
    beliefs.set(node, belief);
    weight_sums.set(node, count);
  });
  beliefs.flush();
  weight_sums.flush();

  Snapshot snapshot;
  beliefs.save(snapshot, "state/variables", "beliefs");
  weight_sums.save(snapshot, "state/variables", "votes", true);
  sweep_->save(snapshot);
  std::optional<NodeValues> velocities;
  if (with_velocities) {
    velocities.emplace(context_, layout_);
    sweep_->visit_velocities([&](Id node, double velocity) { velocities->set(node, velocity); });
    velocities->flush();
    velocities->save(snapshot, "state/variables", "velocities");
  }
  DisagreementWriter disagreements(context_);
  sweep_->visit_factors(
      [&](std::size_t block, Id index, std::span<const double> u) { disagreements.add(block, index, u); });
  std::move(disagreements).save(snapshot);
  use(std::move(snapshot));
}

}  // namespace triweight
