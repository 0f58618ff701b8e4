#include "engine/graph/propagation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "partition/base/buckets.hpp"

namespace triweight {

Propagation::Propagation(Context& context, LocalGraph& graph)
    : context_(context),
      graph_(graph),
      counterparts_(graph.halo, graph.size()),
      to_owners_(context.ranks, graph.halo, Direction::to_originals),
      to_copies_(context.ranks, graph.halo, Direction::to_copies) {
  for (Index list = 0; list < graph.blocks.size(); ++list) {
    const LocalFactors& factors = graph.blocks[list];
    const FactorBlock& block = context.problem.factors()[factors.block];
    if (!block.abilities.deduces) continue;

    // A chain of equations would pass its rounding off as certain. A program solves them together instead.
    if (context.rules.is_program && block.abilities.convex && block.abilities.states_rows &&
        block.scope.shape.greatest_arity > 1)
      continue;
    for (Index i = 0; i < factors.size(); ++i) {
      if (!factors.members_of(i).empty()) factors_.push_back({list, i});
    }
  }
  awake_.resize(factors_.size());
  std::iota(awake_.begin(), awake_.end(), 0);
  is_awake_.assign(factors_.size(), true);
}

std::uint64_t Propagation::deduce() {
  for (const Index factor : awake_) {
    is_awake_[factor] = false;
    ask(factors_[factor]);
  }
  awake_.clear();
  return claims_.size();
}

void Propagation::ask(FactorPlace place) {
  const LocalFactors& factors = graph_.blocks[place.list];
  const FactorBlock& block = context_.problem.factors()[factors.block];
  const auto members = factors.members_of(place.factor);
  const std::size_t arity = members.size();
  const std::size_t dimension = block.scope.shape.dimension;
  single_.dimension = dimension;
  single_.standard_weight = context_.rules.rho;
  single_.block = factors.block;
  single_.state_size = block.abilities.state_size;
  const Id index = single_.index = factors.indices[place.factor];
  graph_.gather(members, dimension, single_.n, single_.radius);
  single_.weight_in.resize(arity);
  for (std::size_t slot = 0; slot < arity; ++slot)
    single_.weight_in[slot] = graph_.is_certain(members[slot]) ? kCertain : kNoOpinion;
  try {
    single_.minimise(*block.factor);
  } catch (...) {
    context_.faults.threw(factors.block);
    return;
  }
  for (std::size_t slot = 0; slot < arity; ++slot) {
    if (single_.weight_in[slot] != kCertain && single_.weight_out[slot] != kCertain) continue;
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const double value = single_.x[slot * dimension + axis];
      if (!std::isfinite(value)) {
        context_.faults.not_finite(factors.block, index);
      } else if (single_.weight_in[slot] != kCertain) {
        claims_.push_back({static_cast<Index>(members[slot] + axis), value});
      } else if (const double gap = std::abs(value - single_.n[slot * dimension + axis]);
                 gap > 0 && context_.rules.is_clash(gap, magnitude_of(single_.n))) {
        context_.faults.cannot_hold(factors.block, index);
      }
    }
  }
}

void Propagation::spread() {
  for (const Claim& claim : claims_) accept(claim);
  claims_.clear();
  pass_on(to_owners_, graph_.owned, graph_.size(), &Halo::Neighbour::originals);
  pass_on(to_copies_, 0, graph_.owned, &Halo::Neighbour::copies);
  for (const Index node : fresh_) wake_factors_of(node);
  fresh_.clear();
}

// If a node receives several certain values it keeps the least, so that their order does not matter. A factor that sent
// another value is asked again in the next round, and reports the clash.
void Propagation::accept(Claim claim) {
  double& belief = graph_.beliefs[claim.node];
  if (graph_.is_certain(claim.node)) {
    belief = std::min(belief, claim.value);
    return;
  }
  belief = claim.value;
  graph_.weight_sums[claim.node] = kCertain;
  fresh_.push_back(claim.node);
}

// Sends the newly certain nodes from `first` to `last - 1` to their counterparts, and accepts what arrives.
void Propagation::pass_on(Exchange<Claim>& exchange, Index first, Index last,
                          std::vector<Index> Halo::Neighbour::*targets) {
  for (const Index node : fresh_) {
    if (node < first || node >= last) continue;
    for (const auto place : counterparts_.of(node))
      exchange.post(place.neighbour, {place.position, graph_.beliefs[node]});
  }
  exchange.begin();
  exchange.end();
  for (std::size_t k = 0; k < graph_.halo.neighbours.size(); ++k) {
    for (const Claim& claim : exchange.received(k))
      accept({(graph_.halo.neighbours[k].*targets)[claim.node], claim.value});
  }
}

void Propagation::wake_factors_of(Index node) {
  if (starts_.empty()) {  // built on first use, as many graphs have no certain node
    fill_buckets(graph_.size(), starts_, watchers_, [&](auto put) {
      for (Index i = 0; i < factors_.size(); ++i) {
        for (const Index member : graph_.blocks[factors_[i].list].members_of(factors_[i].factor)) put(member, i);
      }
    });
  }
  for (Index k = starts_[node]; k < starts_[node + 1]; ++k) {
    if (is_awake_[watchers_[k]]) continue;
    is_awake_[watchers_[k]] = true;
    awake_.push_back(watchers_[k]);
  }
}

}  // namespace triweight
