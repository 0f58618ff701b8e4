#include "engine/iteration/message_state.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

#include "engine/base/random.hpp"
#include "engine/iteration/disagreements.hpp"

namespace triweight {
namespace {

const std::string kWeightSumsTable = "votes";  // its name in the checkpoint format

}  // namespace

void save_messages(Iteration& iteration, const Context& context, const SettledNodes& settled, Snapshot& snapshot) {
  NodeValues beliefs = settled.beliefs;
  std::vector<double> settled_sums(settled.is_certain.size());
  for (std::size_t node = 0; node < settled_sums.size(); ++node)
    settled_sums[node] = settled.is_certain[node] ? kCertain : 0;
  NodeValues weight_sums(context, beliefs.layout(), std::move(settled_sums));
  iteration.visit_nodes([&](Id node, double belief, double weight_sum) {
    beliefs.set(node, belief);
    weight_sums.set(node, weight_sum);
  });
  beliefs.flush();
  weight_sums.flush();
  snapshot.values["state/stage"] = "messages";
  std::move(beliefs).save(snapshot, "state/variables", "beliefs");
  std::move(weight_sums).save(snapshot, "state/variables", kWeightSumsTable, /*by_variable=*/true);

  DisagreementWriter disagreements(context);
  iteration.visit_factors(std::bind_front(&DisagreementWriter::add, &disagreements));
  std::move(disagreements).save(snapshot);
}

SavedNodes::SavedNodes(const Context& context, const Layout& layout, const Snapshot& snapshot)
    : beliefs(context, layout), weight_sums(context, layout) {
  if (snapshot.value<std::string>("state/stage") != "messages") throw snapshot.damage("state", "is out of range");
  beliefs.load(snapshot, "state/variables", "beliefs");
  weight_sums.load(snapshot, "state/variables", kWeightSumsTable, /*by_variable=*/true);
}

std::uint64_t digest_messages(Iteration& iteration) {
  std::uint64_t sum = 0;
  iteration.visit_nodes(
      [&](Id node, double belief, double weight_sum) { sum += absorb(absorb(mix(node + 1), belief), weight_sum); });
  iteration.visit_factors([&](std::size_t block, Id index, std::span<const double> u) {
    std::uint64_t hash = mix(mix(block + 1) + index);
    for (const double value : u) hash = absorb(hash, value);
    sum += hash;
  });
  return sum;
}

std::uint64_t absorb(std::uint64_t hash, double value) { return mix(hash + std::bit_cast<std::uint64_t>(value + 0.0)); }

void visit_unless_zero(const FactorVisitor& visit, std::size_t block, Id index, std::span<const double> u) {
  if (std::ranges::any_of(u, [](double value) { return value != 0; })) visit(block, index, u);
}

}  // namespace triweight
