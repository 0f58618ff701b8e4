#include "engine/iteration/three_weight/tile.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "engine/base/single_factor.hpp"
#include "engine/iteration/message_state.hpp"

namespace triweight {

// The step begins at zero, so that the first iteration takes a restored u as finished.
TileRunner::TileRunner(Context& context)
    : context_(context), settings_{.step = 0, .rho = context.rules.rho, .three_weights = context.rules.three_weights} {}

void TileRunner::begin_iteration(const Step& step) {
  settings_.previous_step = std::exchange(settings_.step, step.size);
  settings_.has_momentum = step.momentum.has_value();
  settings_.softening = step.softening;
  settings_.growth = step.growth;
  tie_key_ = step.tie_key;
  is_halted_ = context_.faults.any();
}

void TileRunner::end_iteration(Residuals& residuals) {
  if (context_.profile != nullptr) context_.profile->count_edge_updates(std::exchange(edge_updates_, 0));
  residuals.add(std::exchange(residuals_, {}));
}

Batch TileRunner::prepare(const Tile& tile, const kernels::Nodes& nodes) {
  constexpr std::size_t kCacheLine = 64;
  const FactorBlock& block = context_.problem.factors()[tile.block];
  const std::size_t dimension = block.scope.shape.dimension;
  const std::size_t by_slot = tile.arity * tile.stride;
  const std::size_t by_axis = by_slot * dimension;
  rows_.resize(std::max(rows_.size(), 3 * by_axis + 4 * by_slot + kCacheLine));
  if (zeros_.size() < by_slot) {
    zeros_.resize(by_slot, 0);
    ones_.resize(by_slot, 1);
    rhos_.resize(by_slot, settings_.rho);
  }
  const bool has_radii = nodes.radii != nullptr || settings_.growth.margin != 0;
  const bool is_contested = tile.is_contested && !has_radii;
  void* start = rows_.data();
  std::size_t room = rows_.size() * sizeof(double);
  auto* next = static_cast<double*>(std::align(kCacheLine, 1, start, room));
  const auto take = [&](std::size_t size) { return std::exchange(next, next + size); };
  edges_ = {.count = tile.count,
            .arity = tile.arity,
            .dimension = dimension,
            .stride = tile.stride,
            .members = tile.members,
            .u = tile.u,
            .n = take(by_axis),
            .x = take(by_axis),
            .move = tile.move != nullptr ? tile.move : take(by_axis),
            .weight_in = is_contested ? rhos_.data() : take(by_slot),
            .weight_out = take(by_slot),
            .weight_right = take(by_slot),
            .radius = has_radii ? take(by_slot) : nullptr,
            .is_contested = is_contested};
  settings_.deduces = block.abilities.deduces && !block.is_on_pairs();
  settings_.three_weights = context_.rules.three_weights && !block.is_flattened;  // components share a weight sum
  settings_.period = block.is_on_pairs() ? context_.problem.variables()[block.scope.variable_block].period : Period();
  return {{.count = tile.count,
           .arity = tile.arity,
           .dimension = dimension,
           .standard_weight = settings_.rho,
           .stride = tile.stride,
           .n_rows = edges_.n,
           .weight_in_rows = edges_.weight_in,
           .radius_rows = has_radii ? edges_.radius : zeros_.data(),
           .x_rows = edges_.x,
           .weight_out_rows = edges_.weight_out,
           .ids = tile.ids,
           .pairs = block.is_on_pairs() ? tile.members : nullptr,
           .block = tile.block,
           .tie_key = tie_key_}};
}

const kernels::Edges& TileRunner::update_edges(const Tile& tile, const kernels::Nodes& nodes) {
  edge_updates_ += tile.count * tile.arity;
  Batch batch = prepare(tile, nodes);
  context_.states.attach(batch);
  kernels::Response response;
  try {
    if (!is_halted_)
      response = kernels::update_edges(*context_.problem.factors()[tile.block].factor, batch, edges_, nodes, settings_);
  } catch (...) {
    context_.faults.threw(tile.block);
  }
  if (!response.finite || context_.rules.is_clash(response.largest_certain_move, 0)) find_faults(batch);
  residuals_.residual = std::max(residuals_.residual, response.residual);
  largest_move_ = response.largest_move;
  sent_standard_weights_ = response.is_standard;
  if (response.is_standard) edges_.weight_right = ones_.data();
  return edges_;
}

// A factor that has moved a certain value may only have ignored its weight. That is a proof if the factor deduces or is
// built in and heeds its weights, or if all its values are certain and they violate it.
bool TileRunner::proves_clash(const Batch& batch, std::size_t i) {
  const FactorBlock& block = context_.problem.factors()[batch.block];
  if (settings_.deduces || (block.type.is_built_in && !block.abilities.ignores_weights)) return true;
  SingleFactor single{.dimension = batch.dimension, .index = batch.index(i)};
  for (std::size_t slot = 0; slot < batch.arity; ++slot) {
    if (batch.weight_in(slot)[i] != kCertain) return false;
    single.radius.push_back(batch.radius(slot)[i]);
    for (std::size_t axis = 0; axis < batch.dimension; ++axis) single.n.push_back(batch.n(slot, axis)[i]);
  }
  if (!settings_.period.empty()) return true;  // `violation` would not see the nearest images
  try {
    const double violation = block.factor->violation(single.at(single.n));
    return context_.rules.is_clash(violation, magnitude_of(single.n));
  } catch (...) {
    context_.faults.threw(batch.block);
    return false;
  }
}

void TileRunner::find_faults(const Batch& batch) {
  for (std::size_t slot = 0; slot < batch.arity; ++slot) {
    for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
      for (std::size_t i = 0; i < batch.count; ++i) {
        const double distance = std::abs(batch.x(slot, axis)[i] - batch.n(slot, axis)[i]);
        if (!std::isfinite(distance) || !(batch.weight_out(slot)[i] >= 0)) {
          context_.faults.not_finite(batch.block, batch.index(i));
        } else if (batch.weight_in(slot)[i] == kCertain &&
                   context_.rules.is_clash(distance, std::abs(batch.n(slot, axis)[i]))) {
          if (proves_clash(batch, i)) context_.faults.cannot_hold(batch.block, batch.index(i));
        }
      }
    }
  }
}

void TileRunner::visit(Tile tile, const kernels::Nodes& nodes, const FactorVisitor& visitor) {
  tile.is_contested = false;  // it was marked before the nodes were last updated
  const Batch batch = prepare(tile, nodes);
  std::vector<double> u(batch.arity * batch.dimension);
  edges_.u = edges_.x;
  std::copy_n(tile.u, u.size() * tile.stride, edges_.u);
  kernels::Settings finishing = settings_;
  finishing.previous_step = settings_.step;
  kernels::send_left(edges_, nodes, finishing);
  for (std::size_t i = 0; i < tile.count; ++i) {
    for (std::size_t row = 0; row < u.size(); ++row) u[row] = edges_.u[row * tile.stride + i];
    visit_unless_zero(visitor, tile.block, batch.index(i), u);
  }
}

void TileRunner::record(const kernels::Consensus& consensus) {
  if (!consensus.finite) context_.faults.overflow();
  residuals_.add({.residual = consensus.largest_change, .unsettled = consensus.moved});
}

}  // namespace triweight
