#include "tests/support/reference.hpp"

#include <algorithm>

namespace triweight::testing {

Reference::Reference(const FactorGraph& problem, bool three_weights, double step, double rho, std::uint64_t seed)
    : problem_(problem), three_weights_(three_weights), step_(step), rho_(rho), seed_(seed), z_(problem.node_count()) {
  for (const VariableBlock& block : problem.variables()) {
    weight_.resize(weight_.size() + block.count * block.dimension, block.start || !three_weights ? rho : 0);
    for (Id i = 0; i < block.count && block.start; ++i) {
      block.start(i, std::span(z_).subspan(block.first_node + i * block.dimension, block.dimension));
    }
  }
  std::vector<Id> members;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    const Scope& scope = problem.factors()[block].scope;
    for (Id index = 0; index < scope.shape.count; ++index) {
      problem.list_members(block, index, members);
      add_factor(block, index, members);
    }
    if (scope.kind != Scope::Kind::near_pairs) continue;
    const VariableBlock& points = problem.variables()[scope.variable_block];
    for (Id b = 0; b < points.count; ++b) {
      for (Id a = 0; a < b; ++a) {
        add_factor(block, pair_index(a, b),
                   {points.first_node + a * points.dimension, points.first_node + b * points.dimension});
      }
    }
  }
}

void Reference::add_factor(std::size_t block, Id index, const std::vector<Id>& members) {
  Left factor{block, index};
  factor.messages = {.dimension = problem_.factors()[block].scope.shape.dimension,
                     .standard_weight = rho_,
                     .block = block,
                     .index = index};
  for (const Id member : members) {
    const VariableBlock& variables = problem_.variables()[problem_.block_of(member)];
    factor.messages.radius.push_back(
        variables.radius ? variables.radius((member - variables.first_node) / variables.dimension) : 0);
    for (std::size_t axis = 0; axis < variables.dimension; ++axis) factor.nodes.push_back(member + axis);
  }
  factor.m = factor.u = factor.messages.n = std::vector<double>(factor.nodes.size());
  factor.messages.weight_in.resize(members.size());
  update_n(factor);
  factors_.push_back(factor);
}

void Reference::iterate() {
  for (Left& factor : factors_) update_x(factor);
  const std::vector<int> opinions = update_z();
  for (Left& factor : factors_) {
    update_u(factor, opinions);
    update_n(factor);
  }
  ++iteration_;
}

void Reference::update_x(Left& factor) const {
  SingleFactor& messages = factor.messages;
  messages.tie_key = tie_key(seed_, iteration_);
  messages.minimise(*problem_.factors()[factor.block].factor);
  if (!three_weights_) std::ranges::fill(messages.weight_out, rho_);
  for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
    if (messages.weight_out[e / messages.dimension] == kCertain) factor.u[e] = 0;
    factor.m[e] = messages.x[e] + factor.u[e];
  }
}

// Returns each node's number of messages whose weight is not zero.
std::vector<int> Reference::update_z() {
  std::vector<double> sums(z_.size());
  std::vector<int> opinions(z_.size());
  for (const Left& factor : factors_) {
    for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
      const Id node = factor.nodes[e];
      const double weight = factor.messages.weight_out[e / factor.messages.dimension];
      if (weight == 0) continue;
      sums[node] += factor.m[e];
      ++opinions[node];
      if (weight != kCertain) continue;
      z_[node] = factor.m[e];
      weight_[node] = kCertain;
    }
  }
  for (Id node = 0; node < z_.size(); ++node) {
    if (is_certain(node)) continue;
    if (opinions[node] > 0) z_[node] = sums[node] / opinions[node];
    weight_[node] = opinions[node] > 0 ? rho_ : 0;
  }
  return opinions;
}

void Reference::update_u(Left& factor, const std::vector<int>& opinions) const {
  for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
    const Id node = factor.nodes[e];
    const bool resets =
        is_certain(node) || factor.messages.weight_out[e / factor.messages.dimension] == 0 || opinions[node] == 1;
    factor.u[e] = resets ? 0 : factor.u[e] + step_ * (factor.messages.x[e] - z_[node]);
  }
}

void Reference::update_n(Left& factor) const {
  for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
    factor.messages.n[e] = z_[factor.nodes[e]] - factor.u[e];
    factor.messages.weight_in[e / factor.messages.dimension] = weight_[factor.nodes[e]];
  }
}

std::map<std::pair<std::size_t, Id>, std::vector<double>> Reference::u() const {
  std::map<std::pair<std::size_t, Id>, std::vector<double>> all;
  for (const Left& factor : factors_) all[{factor.block, factor.index}] = factor.u;
  return all;
}

}  // namespace triweight::testing
