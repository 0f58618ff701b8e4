#include "engine/answer.hpp"

#include <bit>
#include <utility>

#include "engine/random.hpp"

namespace triweight {
namespace {

// Adding zero makes the two zeros one.
std::uint64_t absorb(std::uint64_t hash, double value) { return mix(hash + std::bit_cast<std::uint64_t>(value + 0.0)); }

}  // namespace

void Answer::take_beliefs(const LocalGraph& graph) {
  auto next = graph.beliefs.begin();
  for (std::size_t block = 0; block < context_.problem.variables().size(); ++block) {
    const Owners& owners = layout_.variables(block);
    const auto size = static_cast<std::ptrdiff_t>(owners.size() * context_.problem.variables()[block].dimension);
    shares_.push_back({owners, {next, next + size}});
    next += size;
  }
  for (Index i = 0; i < graph.owned; ++i) {
    if (graph.is_certain(i)) digest_ += absorb(mix(~graph.nodes[i]), graph.beliefs[i]);
  }
}

double& Answer::value_of(Id node) {
  const std::size_t block = context_.problem.block_of(node);
  return shares_[block].values[layout_.position(node) - layout_.first_position(block)];
}

void Answer::node(Id id, double belief, double votes) {
  digest_ += absorb(absorb(mix(id + 1), belief), votes);
  if (layout_.is_mine(id)) {
    value_of(id) = belief;
  } else {
    away_[layout_.owner(id)].push_back({id, belief});
  }
}

void Answer::factor(std::size_t block, Id index, std::span<const double> u) {
  std::uint64_t hash = mix(mix(block + 1) + index);
  for (const double value : u) hash = absorb(hash, value);
  digest_ += hash;
}

void Answer::deliver(Result& result) && {
  for (const auto& [from, beliefs] : context_.ranks.deliver(std::move(away_))) {
    for (const Belief& belief : beliefs) value_of(belief.node) = belief.value;
  }
  result.shares = std::move(shares_);
  result.state_hash = context_.ranks.sum(digest_);
}

}  // namespace triweight
