#include "engine/program/factor_edges.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/graph/assignment_batch.hpp"
#include "engine/program/statement.hpp"

namespace triweight::program {

FactorEdges::FactorEdges(Context& context, const LocalGraph& graph, Id first_id, RowList& rows)
    : context_(context), units_(context.problem.factors().size(), 1) {
  const std::vector<FactorBlock>& blocks = context.problem.factors();
  std::vector<Id> first_ids{first_id};
  for (const FactorBlock& block : blocks) {
    const Shape& shape = block.scope.shape;
    first_ids.push_back(first_ids.back() + shape.count * shape.greatest_arity * shape.dimension);
  }
  const std::vector<int> owners = graph.owners(context.ranks.rank());
  for (const FactorClass& kind : classify_factors(graph)) {
    const FactorBlock& block = blocks[kind.factors->block];
    if (becomes_rows(block)) continue;
    const std::size_t most = factors_per_batch(block, kind.arity);
    for (std::size_t done = 0; done < kind.which.size(); done += most) {
      const auto which = std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done));
      add_tile(owners, graph, kind, which, first_ids[kind.factors->block], rows);
    }
  }
}

// The rows are in the order of a Batch's cells.
void FactorEdges::add_tile(std::span<const int> owners, const LocalGraph& graph, const FactorClass& kind,
                           std::span<const Index> which, Id first_id, RowList& rows) {
  const LocalFactors& factors = *kind.factors;
  const Shape& shape = context_.problem.factors()[factors.block].scope.shape;
  Tile& tile = tiles_.emplace_back(Tile{factors.block, kind.arity, shape.dimension, certain_values_.size()});
  for (const Index factor : which) tile.ids.push_back(factors.indices[factor]);
  for (std::size_t component = 0; component < kind.arity * shape.dimension; ++component) {
    for (const Index factor : which) {
      const auto node =
          static_cast<Index>(factors.members_of(factor)[component / shape.dimension] + component % shape.dimension);
      const bool is_certain = graph.is_certain(node);
      if (component % shape.dimension == 0) {
        tile.weights.push_back(is_certain ? kCertain : 1);
        tile.radii.push_back(graph.radius(node));
      }
      certain_values_.push_back(is_certain ? graph.beliefs[node] : 0);
      const Source source{static_cast<Index>(factors.block), factors.indices[factor]};
      const Term term{graph.nodes[node], owners[node], 1};
      rows.add({first_id + source.index * shape.greatest_arity * shape.dimension + component,
                {.kind = Row::Kind::edge, .certain_size = std::abs(certain_values_.back())},
                source,
                source},
               {&term, is_certain ? 0U : 1U});
    }
  }
}

void FactorEdges::set_units(Vector by_block, double cost_unit) {
  units_ = std::move(by_block);
  cost_unit_ = cost_unit;
}

void FactorEdges::rescale(double factor, double cost_unit) {
  for (double& unit : units_) unit *= factor;
  cost_unit_ = cost_unit;
}

void FactorEdges::minimise(Vector& n, const Call& call) {
  std::optional<FactorStates> scratch;
  FactorStates& states = call.keeps_state ? context_.states : scratch.emplace(context_.states);
  for (const Tile& tile : tiles_) {
    const std::size_t first = n.size() - certain_values_.size() + tile.first_edge;
    const std::size_t count = tile.ids.size();
    const double* const certain = &certain_values_[tile.first_edge];
    const double unit = units_[tile.block];
    const double per_unit = 1 / unit;
    const double weight = call.weights[first] * cost_unit_ * per_unit * per_unit;
    for (Vector* const rows : {&n_, &x_, &weights_in_, &weights_out_})
      rows->resize(std::max(rows->size(), tile.size()));
    for (std::size_t k = 0; k < tile.size(); ++k) n_[k] = unit * n[first + k] + certain[k];
    for (std::size_t k = 0; k < tile.weights.size(); ++k) weights_in_[k] = tile.weights[k] * weight;
    const bool relaxes = context_.problem.factors()[tile.block].abilities.relaxes;
    Batch batch{{count, tile.arity, tile.dimension, weight, count, n_.data(), weights_in_.data(), tile.radii.data(),
                 x_.data(), weights_out_.data(), tile.ids.data(), nullptr, tile.block, call.tie_key, nullptr,
                 call.is_relaxed && relaxes ? 1 : 0}};
    if (!run(batch, states)) continue;
    for (std::size_t k = 0; k < tile.size(); ++k) n[first + k] = (x_[k] - certain[k]) * per_unit;
    for (std::size_t component = 0; call.silent != nullptr && component < tile.arity * tile.dimension; ++component) {
      const double* const weights = batch.weight_out(component / tile.dimension);
      for (std::size_t i = 0, k = component * count; i < count; ++i, ++k) {
        if (weights[i] == kNoOpinion && x_[k] == n_[k]) call.silent->push_back(static_cast<Index>(first + k));
      }
    }
  }
}

// Returns false after a fault.
bool FactorEdges::run(Batch& batch, FactorStates& states) {
  if (context_.profile != nullptr) context_.profile->count_edge_updates(batch.count * batch.arity);
  states.attach(batch);
  try {
    context_.problem.factors()[batch.block].factor->minimise(batch);
  } catch (...) {
    context_.faults.threw(batch.block);
    return false;
  }
  bool is_sound = true;
  const auto blame = [&](std::size_t k) {
    context_.faults.not_finite(batch.block, batch.ids[k % batch.count]);
    is_sound = false;
  };
  for (std::size_t k = 0; k < batch.count * batch.arity * batch.dimension; ++k) {
    if (!std::isfinite(batch.x_rows[k])) [[unlikely]]
      blame(k);
  }
  for (std::size_t k = 0; k < batch.count * batch.arity; ++k) {
    if (!(batch.weight_out_rows[k] >= 0)) [[unlikely]]
      blame(k);
  }
  return is_sound;
}

template <class Combine>
Vector FactorEdges::by_factor(Vector values, Combine combine) const {
  for (const Tile& tile : tiles_) {
    const auto own = std::span(values).last(certain_values_.size()).subspan(tile.first_edge, tile.size());
    const std::size_t count = tile.ids.size();
    for (std::size_t k = count; k < own.size(); ++k) own[k % count] = combine(own[k % count], own[k]);
    for (std::size_t k = count; k < own.size(); ++k) own[k] = own[k - count];
  }
  return values;
}

Vector FactorEdges::largest_by_factor(Vector values) const { return by_factor(std::move(values), std::ranges::max); }
Vector FactorEdges::sum_by_factor(Vector values) const { return by_factor(std::move(values), std::plus{}); }

Vector FactorEdges::costs(const Vector& t) const {
  Vector all;
  AssignmentBatch batch;
  const double* const on_edges = t.data() + (t.size() - certain_values_.size());
  for (const Tile& tile : tiles_) {
    const FactorBlock& block = context_.problem.factors()[tile.block];
    const std::size_t count = tile.ids.size();
    const auto fill = [&](std::size_t i, auto slots_for) {
      auto [values, radii] = slots_for(tile.ids[i], tile.arity);
      for (std::size_t edge = tile.first_edge + i; edge < tile.first_edge + tile.size(); edge += count)
        *values++ = units_[tile.block] * on_edges[edge] + certain_values_[edge];
      for (std::size_t slot = 0; slot < tile.arity; ++slot) radii[slot] = tile.radii[slot * count + i];
    };
    const auto judge = [&](std::span<const Assignment> assignments, std::span<double> amounts) {
      block.factor->cost_of_each(assignments, amounts);
      for (const double amount : amounts) all.push_back(amount / cost_unit_);
    };
    try {
      if (block.abilities.soft) batch.run(block, count, fill, judge);
    } catch (...) {
      context_.faults.threw(tile.block);
    }
  }
  return all;
}

}  // namespace triweight::program
