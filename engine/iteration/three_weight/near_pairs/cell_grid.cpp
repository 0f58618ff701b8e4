#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "partition/base/growth.hpp"
#include "partition/base/threads.hpp"

namespace triweight {
namespace {

constexpr std::size_t kMostLevels = 24;
constexpr double kCellsPerRunAndReach = 2;  // cells are narrower on axis 0, so that a run holds few points out of reach
constexpr double kRangeRoom = 1 + 1e-6;     // widens ranges, so that rounding cannot hide a pair
constexpr double kLeastCellSide = 0x1p-1000;  // avoids dividing by a reach of zero
// A level may have kMostCellsPerPoint cells for each point, plus kSpareCells. Until it fits, its cells per unit length
// are multiplied by kCoarsening.
constexpr double kMostCellsPerPoint = 6;
constexpr double kSpareCells = 64;
constexpr double kCoarsening = 0.8;

}  // namespace

inline CellGrid::Place CellGrid::place_of(const PointRows& points, Index point) const {
  Place place{};
  for (std::size_t a = 0; a < axis_count_; ++a) place[a] = points.place(point, a);
  return place;
}

inline void CellGrid::Bounds::add(const Bounds& other) {
  for (std::size_t a = 0; a < kAxes; ++a) {
    low[a] = std::min(low[a], other.low[a]);
    high[a] = std::max(high[a], other.high[a]);
  }
  largest_radius = std::max(largest_radius, other.largest_radius);
}

CellGrid::Bounds CellGrid::bounds_of(const PointRows& points, std::span<const Index> positions) const {
  Bounds all;
  const auto measure = [&](Range range) {
    Bounds own;
    for (auto point = static_cast<Index>(range.begin); point < range.end; ++point) {
      const Place place = place_of(points, point);
      if (positions[point] != kAbsent) own.add({place, place, points.radii()[point]});
    }
    return own;
  };
  parallel_reduce(positions.size(), measure, [&](const Bounds& own) { all.add(own); });
  return all;
}

// Leaves each point's level in place of its position.
void CellGrid::assign_levels(const PointRows& points, std::span<Index> positions, double largest_radius) {
  using Census = std::array<std::pair<std::size_t, double>, kMostLevels>;  // each level's count and largest radius
  const auto count = [&, widest = reach_.between(largest_radius, largest_radius)](Range range) {
    Census census{};
    for (std::size_t point = range.begin; point < range.end; ++point) {
      if (positions[point] == kAbsent) continue;
      const double radius = points.radii()[point];
      Index number = 0;
      for (double side = reach_.between(radius, radius); 2 * side < widest && number + 1 < kMostLevels; side *= 2)
        ++number;
      positions[point] = number;
      ++census[number].first;
      if (radius > census[number].second) census[number].second = radius;
    }
    return census;
  };
  levels_.assign(kMostLevels, Level());
  parallel_reduce(positions.size(), count, [&](const Census& census) {
    for (std::size_t number = 0; number < kMostLevels; ++number) {
      levels_[number].count += census[number].first;
      levels_[number].largest_radius = std::max(levels_[number].largest_radius, census[number].second);
    }
  });
}

Index CellGrid::cover(const PointRows& points, std::span<Index> positions, Reach reach) {
  reach_ = reach;
  axis_count_ = std::min(points.dimension, kAxes);
  const Bounds bounds = bounds_of(points, positions);
  assign_levels(points, positions, bounds.largest_radius);
  std::size_t cell_count = 0;
  for (Level& level : levels_) {
    level.first_cell = cell_count;
    if (level.count > 0) cell_count += size_cells(level, bounds.low, bounds.high);
  }
  with_room(starts_, to_index(cell_count) + 2).assign(cell_count + 2, 0);
  parallel_for(positions.size(), [&](std::size_t point) {
    if (positions[point] == kAbsent) return;
    const Level& level = levels_[positions[point]];
    const Place place = place_of(points, static_cast<Index>(point));
    std::size_t cell = level.first_cell;
    for (std::size_t a = 0; a < kAxes; ++a) cell += level.axes[a].cell(place[a]) * level.axes[a].stride;
    positions[point] = static_cast<Index>(cell);
  });
  std::erase_if(levels_, [](const Level& level) { return level.count == 0; });

  // A counting sort, which turns each cell into a position.
  for (const Index cell : positions) {
    if (cell != kAbsent) ++starts_[cell + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (Index& entry : positions) {
    if (entry != kAbsent) entry = starts_[entry + 1]++;
  }
  return starts_.back();
}

// Sparse points get wider cells, which keeps the grid linear in their number.
std::size_t CellGrid::size_cells(Level& level, const Place& low, const Place& high) const {
  const double side = kRangeRoom * reach_.between(level.largest_radius, level.largest_radius);
  for (double per_length = 1 / std::max(side, kLeastCellSide);; per_length *= kCoarsening) {
    double count = 1;
    for (std::size_t a = 0; a < kAxes; ++a) {
      Axis& axis = level.axes[a];
      axis = {low[a], a == 0 ? kCellsPerRunAndReach * per_length : per_length};
      axis.last_cell =
          std::floor(std::min(high[a] - low[a], std::numeric_limits<double>::max()) * axis.cells_per_length);
      count *= axis.last_cell + 1;
    }
    if (count > kMostCellsPerPoint * static_cast<double>(level.count) + kSpareCells) continue;
    std::size_t stride = 1;
    for (Axis& axis : level.axes)
      axis.stride = std::exchange(stride, stride * (static_cast<Index>(axis.last_cell) + 1));
    return stride;
  }
}

inline void CellGrid::add_runs(const Level& level, const Place& place, double range, Index point,
                               PairBuffer& candidates) const {
  const auto& [x, y, z] = level.axes;
  const std::size_t first = x.cell(place[0] - range);
  const std::size_t after = x.cell(place[0] + range) + 1;
  const std::size_t first_row = y.cell(place[1] - range);
  const std::size_t last_row = y.cell(place[1] + range);
  for (std::size_t layer = z.cell(place[2] - range), last = z.cell(place[2] + range); layer <= last; ++layer) {
    for (std::size_t row = first_row; row <= last_row; ++row) {
      const Index* const starts = &starts_[level.first_cell + layer * z.stride + row * y.stride];
      candidates.add_run(starts[first], std::min(starts[after], point), point);
      if (starts[after] >= point) return;
    }
  }
}

void CellGrid::add_candidates(const PointRows& points, Index point, double further, PairBuffer& candidates) const {
  Place place = place_of(points, point);
  for (const Level& level : levels_) {
    if (starts_[level.first_cell] >= point) return;
    const double range = kRangeRoom * (reach_.between(points.radii()[point], level.largest_radius) + further);
    if (points.period.empty()) {
      add_runs(level, place, range, point, candidates);
      continue;
    }
    const std::size_t before = candidates.size();
    std::size_t images = 0;
    for_each_image(place, points.period, range, [&] {
      add_runs(level, place, range, point, candidates);
      ++images;
    });
    if (images > 1) candidates.sort_and_merge_from(before);
  }
}

}  // namespace triweight
