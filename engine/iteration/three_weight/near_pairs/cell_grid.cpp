#include "engine/iteration/three_weight/near_pairs/cell_grid.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

constexpr std::size_t kMostLevels = 24;
constexpr double kCellsPerRunAndReach = 3;  // cells are narrower on axis 0, so that a run holds few points out of reach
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

void CellGrid::cover(const PointRows& points, std::vector<Index>& order, Reach reach) {
  reach_ = reach;
  axis_count_ = std::min(points.dimension, kAxes);
  levels_.assign(kMostLevels, Level());
  Place low = order.empty() ? Place{} : place_of(points, order.front());
  Place high = low;
  double largest = 0;
  for (const Index point : order) {
    const Place place = place_of(points, point);
    for (std::size_t a = 0; a < kAxes; ++a) {
      low[a] = std::min(low[a], place[a]);
      high[a] = std::max(high[a], place[a]);
    }
    largest = std::max(largest, points.radii()[point]);
  }

  with_room(cells_, order.size()).resize(order.size());  // holds each point's level at first, and then its cell
  for (std::size_t i = 0; i < order.size(); ++i) {
    const double radius = points.radii()[order[i]];
    Index number = 0;
    for (double side = reach.between(radius, radius);
         2 * side < reach.between(largest, largest) && number + 1 < kMostLevels; side *= 2) {
      ++number;
    }
    cells_[i] = number;
    ++levels_[number].count;
    levels_[number].largest_radius = std::max(levels_[number].largest_radius, radius);
  }
  std::size_t cell_count = 0;
  for (Level& level : levels_) {
    level.first_cell = cell_count;
    if (level.count > 0) cell_count += size_cells(level, low, high);
  }
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Level& level = levels_[cells_[i]];
    const Place place = place_of(points, order[i]);
    std::size_t cell = level.first_cell;
    for (std::size_t a = 0; a < kAxes; ++a) cell += level.axes[a].cell(place[a]) * level.axes[a].stride;
    cells_[i] = static_cast<Index>(cell);
  }
  std::erase_if(levels_, [](const Level& level) { return level.count == 0; });

  fill_buckets(to_index(cell_count), starts_, sorted_, [&](auto put) {
    for (std::size_t i = 0; i < order.size(); ++i) put(cells_[i], order[i]);
  });
  order.swap(sorted_);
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
                               std::vector<Window>& windows) const {
  const auto& [x, y, z] = level.axes;
  const std::size_t first = x.cell(place[0] - range);
  const std::size_t after = x.cell(place[0] + range) + 1;
  const std::size_t first_row = y.cell(place[1] - range);
  const std::size_t last_row = y.cell(place[1] + range);
  for (std::size_t layer = z.cell(place[2] - range), last = z.cell(place[2] + range); layer <= last; ++layer) {
    for (std::size_t row = first_row; row <= last_row; ++row) {
      const Index* const starts = &starts_[level.first_cell + layer * z.stride + row * y.stride];
      for (Index next = starts[first], end = std::min(starts[after], point); next < end; next += Window::kWidth)
        windows.push_back({point, next, (Index{1} << std::min(end - next, Window::kWidth)) - 1});
      if (starts[after] >= point) return;
    }
  }
}

void CellGrid::add_windows(const PointRows& points, Index point, std::vector<Window>& windows) const {
  Place place = place_of(points, point);
  for (const Level& level : levels_) {
    if (starts_[level.first_cell] >= point) return;
    const double range = kRangeRoom * reach_.between(points.radii()[point], level.largest_radius);
    if (points.period.empty()) {
      add_runs(level, place, range, point, windows);
    } else {
      for_each_image(place, points.period, range, [&] { add_runs(level, place, range, point, windows); });
    }
  }
}

}  // namespace triweight
