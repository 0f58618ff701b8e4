#include "engine/iteration/three_weight/tile.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "partition/base/period.hpp"

namespace triweight {
namespace {

// A pair factor sees the image of its second point that is nearest to the first. The true n waits among the moves.
void show_nearest_images(const kernels::Edges& edges, Period period) {
  for (std::size_t axis = 0; axis < period.size(); ++axis) {
    const std::size_t first = axis * edges.stride;
    const std::size_t second = first + edges.dimension * edges.stride;
    for (std::size_t i = 0; i < edges.count; ++i) {
      edges.move[second + i] = edges.n[second + i];
      edges.n[second + i] -= whole_periods(edges.n[second + i] - edges.n[first + i], period[axis]);
    }
  }
}

void return_from_images(const kernels::Edges& edges, Period period) {
  for (std::size_t axis = 0; axis < period.size(); ++axis) {
    const std::size_t second = (edges.dimension + axis) * edges.stride;
    for (std::size_t at = second; at < second + edges.count; ++at) {
      edges.x[at] = edges.move[at] + (edges.x[at] - edges.n[at]);
      edges.n[at] = edges.move[at];
    }
  }
}

// Where a factor on variables that are 0 or 1 has only rounded a message, it is let off with a nudge that way.
void soften_rounding(const kernels::Edges& edges, double softening) {
  for (std::size_t slot = 0; slot < edges.arity; ++slot) {
    for (std::size_t at = slot * edges.stride, end = at + edges.count; at < end; ++at) {
      const double nudged = std::clamp(0.5 + (1 + softening) * (edges.n[at] - 0.5), 0.0, 1.0);
      const bool has_only_rounded = (edges.x[at] > 0.5) == (edges.n[at] > 0.5) && edges.weight_out[at] != kCertain;
      edges.x[at] = has_only_rounded ? nudged : edges.x[at];
    }
  }
}

}  // namespace

TileRunner::TileRunner(Context& context)
    : context_(context), settings_{.step = 0, .rho = context.rules.rho, .three_weights = context.rules.three_weights} {}

void TileRunner::begin_iteration(const Step& step) {
  settings_.previous_step = std::exchange(settings_.step, step.size);
  settings_.has_momentum = step.inertia.has_value();
  settings_.swell = step.growth.swell;
  settings_.margin = step.growth.margin;
  softening_ = step.softening;
  tie_key_ = step.tie_key;
}

Batch TileRunner::prepare(const Tile& tile) {
  constexpr std::size_t kCacheLine = 64;
  const FactorBlock& block = context_.problem.factors()[tile.block];
  const std::size_t dimension = block.scope.shape.dimension;
  const std::size_t by_slot = tile.arity * tile.stride;
  const std::size_t by_axis = by_slot * dimension;
  rows_.resize(std::max(rows_.size(), 3 * by_axis + 4 * by_slot + kCacheLine));
  void* start = rows_.data();
  std::size_t room = rows_.size() * sizeof(double);
  auto* next = static_cast<double*>(std::align(kCacheLine, 1, start, room));
  const auto take = [&](std::size_t size) { return std::exchange(next, next + size); };
  edges_ = {tile.count,    tile.arity,    dimension,     tile.stride,   tile.u,        take(by_axis),
            take(by_axis), take(by_axis), take(by_slot), take(by_slot), take(by_slot), take(by_slot)};
  settings_.deduces = block.abilities.deduces && !block.is_on_pairs();
  return {{.count = tile.count,
           .arity = tile.arity,
           .dimension = dimension,
           .standard_weight = settings_.rho,
           .stride = tile.stride,
           .n_rows = edges_.n,
           .weight_in_rows = edges_.weight_in,
           .radius_rows = edges_.radius,
           .x_rows = edges_.x,
           .weight_out_rows = edges_.weight_out,
           .ids = tile.ids,
           .pairs = block.is_on_pairs() ? tile.members : nullptr,
           .block = tile.block,
           .tie_key = tie_key_}};
}

const kernels::Edges& TileRunner::run(const Tile& tile, const kernels::Nodes& nodes, Residuals& residuals) {
  if (context_.profile != nullptr) context_.profile->count_edge_updates(tile.count * tile.arity);
  const Batch batch = prepare(tile);
  kernels::receive(edges_, nodes, tile.members, settings_);
  const FactorBlock& block = context_.problem.factors()[tile.block];
  const Period period =
      batch.pairs == nullptr ? Period() : context_.problem.variables()[block.scope.variable_block].period;
  show_nearest_images(edges_, period);
  try {
    block.factor->minimise(batch);
  } catch (...) {
    context_.faults.threw(tile.block);
  }
  return_from_images(edges_, period);
  if (softening_ > 0) soften_rounding(edges_, softening_);
  const kernels::Response response = kernels::respond(edges_, settings_);
  if (!response.finite || context_.rules.is_clash(response.largest_certain_move, 0)) find_faults(batch);
  residuals.residual = std::max(residuals.residual, response.residual);
  largest_move_ = response.largest_move;
  return edges_;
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
          context_.faults.cannot_hold(batch.block, batch.index(i));
        }
      }
    }
  }
}

void TileRunner::visit(const Tile& tile, const kernels::Nodes& nodes, const FactorVisitor& visitor) {
  const Batch batch = prepare(tile);
  std::vector<double> u(batch.arity * batch.dimension);
  edges_.u = edges_.move;
  std::copy_n(tile.u, u.size() * tile.stride, edges_.u);
  kernels::Settings finishing = settings_;
  finishing.previous_step = settings_.step;
  kernels::receive(edges_, nodes, tile.members, finishing);
  for (std::size_t i = 0; i < tile.count; ++i) {
    for (std::size_t row = 0; row < u.size(); ++row) u[row] = edges_.u[row * tile.stride + i];
    visit_unless_zero(visitor, tile.block, batch.index(i), u);
  }
}

void TileRunner::record(const kernels::Consensus& consensus, Residuals& residuals) {
  if (!consensus.finite) context_.faults.overflow();
  residuals.residual = std::max(residuals.residual, consensus.largest_change);
  residuals.unsettled += consensus.moved;
}

}  // namespace triweight
