// One iteration of a point set: a sweep through its chunks, on threads, between the exchanges with other ranks.
#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/iteration/three_weight/near_pairs/point_set.hpp"

namespace triweight {
namespace {

using kernels::kTallyWidth;

constexpr std::size_t kChunksBetweenPolls = 8;
constexpr std::size_t kEdgesPerPoint = 4;     // roughly, to judge whether threads are worth while
constexpr std::size_t kPointsInCache = 4096;  // fewer need no prefetching
constexpr std::size_t kLinesAtOnce = 24;      // a processor can wait for about this many cache lines while it works on

}  // namespace

// Half of the chunks that touch no ghost run during each of the two exchanges. So a rank waits only for a neighbour
// that is half an iteration behind. The points on the rim need the other ranks' tallies, and are updated last.
void PointSet::exchange_and_sweep(const Step& step) {
  const auto tally = [&](Index point, std::size_t row) -> std::int64_t& {
    return planes_[row / kTallyWidth][point * kTallyWidth + row % kTallyWidth];
  };
  const Chunks chunks(points_);
  const std::size_t half = ghosts_.neighbours.empty() ? 0 : chunks.of_owned() / 2;
  begin_sharing_beliefs();
  sweep({0, half}, step, {0, finished_before(half)}, balancers_[0]);
  end_sharing_beliefs();
  if (points_.size() > points_.owned) places_.update(points_, {points_.owned, points_.size()});
  sweep({chunks.of_owned(), chunks.count()}, step, {}, balancers_[1]);
  tallies_out_.begin([&](Index ghost, std::int64_t* values) {
    for (std::size_t row = 0; row <= points_.dimension; ++row) values[row] = std::exchange(tally(ghost, row), 0);
  });
  sweep({half, chunks.of_owned()}, step, {finished_before(half), points_.owned}, balancers_[2]);
  tallies_out_.end([&](Index point, const std::int64_t* values) {
    for (std::size_t row = 0; row <= points_.dimension; ++row) kernels::add_to_tally(tally(point, row), values[row]);
  });
  const Timed timed(context_.profile, Phase::factors);
  const std::size_t parts = is_thread_safe_ ? parts_for(Tile::kWidth * rim_tiles_.size()) : 1;
  for_each_part(parts, [&](std::size_t part) {
    const Range own = Range{0, rim_tiles_.size()}.part(part, parts);
    for (std::size_t k = own.begin; k < own.end; ++k) update_nodes(rim_tiles_[k] * Index{Tile::kWidth}, part, step);
  });
}

// The end of the whole tiles of points that neither this chunk nor a later one of owned points touches.
std::size_t PointSet::finished_before(std::size_t chunk) const {
  return untouched_[chunk] / Tile::kWidth * Tile::kWidth;
}

// Runs the pairs of some chunks. It also updates those of the `nodes` that are not on the rim, each as soon as no pair
// is left that touches it, while it is still in the cache.
//
// A thread adds to the tallies of its own chunks' points. A pair belongs to the chunk of its later point, so its other
// point can only come before those. That point's share then waits in the thread's outbox.
void PointSet::sweep(Range all, const Step& step, Range nodes, LoadBalancer& balancer) {
  if (all.size() == 0) return;
  const Timed timed(context_.profile, Phase::factors);
  const Chunks chunks(points_);
  const std::size_t parts = is_thread_safe_ ? parts_for(kEdgesPerPoint * Chunks::kSize * all.size()) : 1;
  balancer.run(all, parts, [&](std::size_t part, Range own) {
    Workspace& workspace = workspaces_[part];
    workspace.next_node = part == 0 ? nodes.begin : chunks.first_point(own.begin);
    workspace.outbox.clear_for({part == 0 ? 0 : workspace.next_node, chunks.first_point(own.end)});
    for (std::size_t chunk = own.begin; chunk < own.end; ++chunk) {
      if (chunk + 1 < own.end && points_.owned > kPointsInCache) prefetch(chunk + 1, workspace.prefetcher);
      run_chunk(chunk, part, step.growth);
      if (nodes.size() > 0) update_inner_nodes(finished_before(chunk + 1), part, step);
      workspace.prefetcher.fetch_rest();
      if (part == 0 && (chunk + 1) % kChunksBetweenPolls == 0) context_.ranks.make_progress();
    }
  });
  for_each_part(parts, [&](std::size_t part) {
    const Range own = workspaces_[part].outbox.own;
    for (std::size_t later = part + 1; later < parts; ++later)
      kernels::deliver(workspaces_[later].outbox, own, planes_);
    update_inner_nodes(std::min(own.end, nodes.end), part, step);
  });
}

void PointSet::run_chunk(std::size_t chunk, std::size_t part, Growth growth) {
  TileRunner& runner = runners_[part];
  Workspace& own = workspaces_[part];
  const auto use = [&, rows = nodes()](const Tile& tile) {
    own.prefetcher.fetch(kLinesAtOnce);
    const kernels::Edges& edges = runner.update_edges(tile, rows);
    if (runner.largest_move() * scale_ >= kernels::kLargestFixed) context_.faults.beyond_reach(tile.block);
    own.prefetcher.fetch(kLinesAtOnce);
    kernels::scatter(edges, scale_, planes_, own.outbox);
  };
  for (std::size_t list = 0; list < lists_.size(); ++list) {
    own.prefetcher.fetch(kLinesAtOnce);
    const Reach reach = reach_of(list, growth, std::isinf(skin_.thickness()) ? HUGE_VAL : 0);
    lists_[list].run(chunk, part, points_, places_, reach, std::cref(use));
  }
}

void PointSet::prefetch(std::size_t chunk, Prefetcher& prefetcher) {
  const Chunks chunks(points_);
  const Range some{chunks.first_point(chunk), chunks.first_point(chunk + 1)};
  for (std::size_t axis = 0; axis < points_.dimension && some.begin < points_.owned; ++axis) {
    prefetcher.add(velocity_axes_[axis] + some.begin, some.size());
    prefetcher.add(anchor_axes_[axis] + some.begin, some.size());
  }
  places_.prefetch(some, prefetcher);
  for (std::size_t row = 0; row < points_.ghost_rows(); ++row)
    prefetcher.add(&points_.rows[row][some.begin], some.size());
  for (const std::int64_t* const plane : planes_)
    prefetcher.add(plane + some.begin * kTallyWidth, some.size() * kTallyWidth);
  for (const PairList& list : lists_) list.prefetch(chunk, prefetcher);
}

// Goes on from the part's next node, which begins a tile, up to `end`.
void PointSet::update_inner_nodes(std::size_t end, std::size_t part, const Step& step) {
  for (std::size_t& next = workspaces_[part].next_node; next < end; next += Tile::kWidth) {
    if (!is_on_rim_[next / Tile::kWidth]) update_nodes(static_cast<Index>(next), part, step);
  }
}

// One tile of points.
void PointSet::update_nodes(Index first, std::size_t part, const Step& step) {
  TileRunner& runner = runners_[part];
  Workspace& own = workspaces_[part];
  const kernels::Sums sums{first, std::min<std::size_t>(Tile::kWidth, points_.owned - first), points_.dimension,
                           Tile::kWidth, own.sums.data()};
  own.prefetcher.fetch(kLinesAtOnce);
  kernels::collect(planes_, scale_, sums);
  for (AttachedFactors& attached : attached_) {
    const Tile tile = attached.load(first / Tile::kWidth, points_, own.attached);
    if (tile.count == 0) continue;
    kernels::add_moves(runner.update_edges(tile, nodes()), sums);
    attached.store(tile);
  }
  add_links(sums);
  if (step.momentum) kernels::accelerate(sums, velocity_axes_, *step.momentum);
  const kernels::Consensus consensus =
      kernels::update_nodes(sums, axes_, points_.weight_sums().data(), anchor_axes_, context_.rules.tolerance);
  runner.record(consensus);
  own.largest_drift_squared = std::max(own.largest_drift_squared, consensus.largest_drift_squared);
  own.prefetcher.fetch(kLinesAtOnce);
  places_.update(points_, {first, first + sums.count});
}

void PointSet::add_links(const kernels::Sums& sums) {
  std::size_t next_link = std::ranges::lower_bound(linked_points_, sums.first) - linked_points_.begin();
  for (; next_link < linked_points_.size() && linked_points_[next_link] < sums.first + sums.count; ++next_link) {
    double* const from_home = &link_sums_[next_link * (sums.dimension + 1)];
    const bool is_certain = from_home[0] == kCertain;
    for (std::size_t row = 0; row <= sums.dimension; ++row) {
      double& total = sums.row(row)[linked_points_[next_link] - sums.first];
      total = is_certain ? from_home[row] : total + from_home[row];
      from_home[row] = total;
    }
  }
}

}  // namespace triweight
