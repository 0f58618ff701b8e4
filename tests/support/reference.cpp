#include "tests/support/reference.hpp"

#include <algorithm>
#include <cmath>

namespace triweight::testing {

Reference::Reference(const FactorGraph& problem, bool three_weights, double rho)
    : problem_(problem), three_weights_(three_weights), rho_(rho), z_(problem.node_count()), velocity_(z_.size()) {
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
    factor.radii.push_back(variables.radius ? variables.radius((member - variables.first_node) / variables.dimension)
                                            : 0);
    for (std::size_t axis = 0; axis < variables.dimension; ++axis) factor.nodes.push_back(member + axis);
  }
  factor.m = factor.u = factor.messages.n = std::vector<double>(factor.nodes.size());
  factor.messages.weight_in.resize(members.size());
  update_n(factor);
  factors_.push_back(factor);
}

void Reference::iterate(const Step& step) {
  for (Left& factor : factors_) update_x(factor, step);
  const std::vector<double> old_z = z_;
  const std::vector<int> opinions = update_z();
  if (step.momentum) apply_momentum(old_z, *step.momentum);
  for (Left& factor : factors_) {
    update_u(factor, opinions, step.size);
    update_n(factor);
  }
}

void Reference::restart(const std::vector<double>& z) {
  for (Id node = 0; node < z_.size(); ++node) {
    if (is_certain(node)) continue;
    z_[node] = z[node];
    weight_[node] = rho_;
  }
  std::ranges::fill(velocity_, 0);
  for (Left& factor : factors_) {
    std::ranges::fill(factor.u, 0);
    update_n(factor);
  }
}

void Reference::update_x(Left& factor, const Step& step) const {
  SingleFactor& messages = factor.messages;
  messages.tie_key = step.tie_key;
  grow(factor, step.growth);
  if (step.momentum) std::ranges::replace(messages.weight_in, kNoOpinion, rho_);
  messages.minimise(*problem_.factors()[factor.block].factor);
  if (step.softening > 0) soften(messages, step.softening);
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

void Reference::update_u(Left& factor, const std::vector<int>& opinions, double step) const {
  for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
    const Id node = factor.nodes[e];
    const bool resets =
        is_certain(node) || factor.messages.weight_out[e / factor.messages.dimension] == 0 || opinions[node] == 1;
    factor.u[e] = resets ? 0 : factor.u[e] + step * (factor.messages.x[e] - z_[node]);
  }
}

void Reference::update_n(Left& factor) const {
  for (std::size_t e = 0; e < factor.nodes.size(); ++e) {
    factor.messages.n[e] = z_[factor.nodes[e]] - factor.u[e];
    factor.messages.weight_in[e / factor.messages.dimension] = weight_[factor.nodes[e]];
  }
}

// A ball that may move gets a margin.
void Reference::grow(Left& factor, const Growth& growth) {
  factor.messages.radius.clear();
  for (std::size_t slot = 0; slot < factor.radii.size(); ++slot) {
    const double margin = factor.messages.weight_in[slot] == kCertain ? 0 : growth.margin;
    factor.messages.radius.push_back(growth.swell * factor.radii[slot] + margin);
  }
}

// Where the factor has only rounded n, it instead moves n away from 1/2 by the share `softening`.
void Reference::soften(SingleFactor& messages, double softening) {
  for (std::size_t slot = 0; slot < messages.arity(); ++slot) {
    const double n = messages.n[slot];
    const double rounded = n > 0.5 ? 1 : 0;
    if (messages.x[slot] == rounded && messages.weight_out[slot] != kCertain)
      messages.x[slot] = std::clamp(n + softening * (n - 0.5), 0.0, 1.0);
  }
}

// The paper's change of z accelerates a point instead of moving it, and the point's speed is capped.
void Reference::apply_momentum(const std::vector<double>& old_z, const Momentum& momentum) {
  for (const VariableBlock& points : problem_.variables()) {
    for (Id point = 0; point < points.count; ++point) {
      const Id first = points.first_node + point * points.dimension;
      double speed = 0;
      for (Id node = first; node < first + points.dimension; ++node) {
        velocity_[node] = momentum.coefficient * velocity_[node] + momentum.gain * (z_[node] - old_z[node]);
        speed = std::hypot(speed, velocity_[node]);
      }
      for (Id node = first; node < first + points.dimension; ++node) {
        if (speed > momentum.longest_move) velocity_[node] *= momentum.longest_move / speed;
        z_[node] = old_z[node] + velocity_[node];
      }
    }
  }
}

std::map<std::pair<std::size_t, Id>, std::vector<double>> Reference::u() const {
  std::map<std::pair<std::size_t, Id>, std::vector<double>> all;
  for (const Left& factor : factors_) all[{factor.block, factor.index}] = factor.u;
  return all;
}

}  // namespace triweight::testing
