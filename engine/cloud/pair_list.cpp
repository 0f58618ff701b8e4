#include "engine/cloud/pair_list.hpp"

#include <algorithm>

#include "partition/buckets.hpp"

namespace triweight {
namespace {

// Appends the run's points that are within reach of `point`, without a branch on the outcome.
template <std::size_t KnownDimension>
Index* find_near(const Points& points, Index point, CellGrid::Run run, Reach reach, Index* found) {
  const std::size_t dimension = KnownDimension > 0 ? KnownDimension : points.dimension;
  const std::vector<double>& radii = points.radii();
  for (Index other = run.begin; other < run.end; ++other) {
    double squared = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const double gap = points.rows[axis][point] - points.rows[axis][other];
      squared += gap * gap;
    }
    const double limit = reach.between(radii[point], radii[other]);
    *found = other;
    found += squared <= limit * limit ? 1 : 0;
  }
  return found;
}

}  // namespace

std::size_t PairList::add(Index first, Index second) {
  if (size_ % Tile::kWidth == 0) {
    members_.resize(members_.size() + 2 * Tile::kWidth);
    u_.resize(u_.size() + u_size() * Tile::kWidth, kernels::kReset);
  }
  member(size_, 0) = first;
  member(size_, 1) = second;
  return size_++;
}

void PairList::relist(PairList& old, const Points& points, const CellGrid& grid, Reach reach) {
  std::vector<Index> starts;
  std::vector<Index> carried;  // by the later of their points, which is the one whose search would find them
  fill_buckets(points.size(), starts, carried, [&](auto put) {
    for (Index pair = 0, count = to_index(old.size()); pair < count; ++pair) {
      if (old.member(pair, 0) != kAbsent) put(std::max(old.member(pair, 0), old.member(pair, 1)), pair);
    }
  });
  size_ = 0;
  members_.clear();
  u_.clear();
  const auto find = dimension_ == 2 ? find_near<2> : dimension_ == 3 ? find_near<3> : find_near<0>;
  std::vector<Index> paired_with(points.size(), kAbsent);
  std::vector<Index> near(points.size() + 1);
  for (Index point = 0; point < points.size(); ++point) {
    if (point == points.owned) interior_tiles_ = size_ / Tile::kWidth;
    for (Index k = starts[point]; k < starts[point + 1]; ++k) {
      const Index first = old.member(carried[k], 0);
      const Index second = old.member(carried[k], 1);
      paired_with[std::min(first, second)] = point;
      const std::size_t pair = add(first, second);
      for (std::size_t row = 0; row < u_size(); ++row) u(pair, row) = old.u(carried[k], row);
    }
    Index* found = near.data();
    grid.for_each_run_before(points, point, [&](CellGrid::Run run) { found = find(points, point, run, reach, found); });
    for (const Index other : std::span(near.data(), found)) {
      const bool other_leads = points.ids[other] < points.ids[point];
      if (paired_with[other] == point || (point >= points.owned && !other_leads)) continue;
      add(other_leads ? other : point, other_leads ? point : other);
    }
  }
  if (points.size() == points.owned) interior_tiles_ = tile_count();
}

Tile PairList::tile(std::size_t number, const Points& points) {
  const std::size_t first = number * Tile::kWidth;
  return {block_,      std::min(Tile::kWidth, size_ - first), 2, Tile::kWidth, points.ids.data(), &member(first, 0), 0,
          &u(first, 0)};
}

}  // namespace triweight
