#include "engine/cloud/cell_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "partition/buckets.hpp"

namespace triweight {

CellGrid::CellGrid(const Points& points, std::vector<Index>& order, double side)
    : axes_(std::min<std::size_t>(points.dimension, 3)) {
  std::vector<double> extents;
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    double low = order.empty() ? 0 : points.rows[a][order.front()];
    double high = low;
    for (const Index point : order) {
      low = std::min(low, points.rows[a][point]);
      high = std::max(high, points.rows[a][point]);
    }
    axes_[a].low = low;
    extents.push_back(std::min(high - low, std::numeric_limits<double>::max()));
  }

  // Sparse points get wider cells, which keeps the grid linear in their number.
  const auto cell_count = [&] {
    double count = 1;
    for (const double extent : extents) count *= std::floor(extent * cells_per_length_) + 3;
    return count;
  };
  cells_per_length_ = 1 / std::max(side * (1 + 1e-9), std::numeric_limits<double>::min());
  while (cell_count() > 4 * static_cast<double>(order.size()) + 64) cells_per_length_ *= 0.8;

  std::size_t stride = 1;
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    axes_[a].last_cell = std::floor(extents[a] * cells_per_length_);
    axes_[a].stride = stride;
    stride *= static_cast<std::size_t>(axes_[a].last_cell) + 3;
  }
  if (axes_.size() > 1) row_offsets_.push_back(axes_[1].stride);
  if (axes_.size() > 2) {
    const std::size_t layer = axes_[2].stride;
    row_offsets_.insert(row_offsets_.end(), {layer - axes_[1].stride, layer, layer + axes_[1].stride});
  }

  std::vector<std::size_t> cells(order.size());
  for (std::size_t i = 0; i < order.size(); ++i) cells[i] = cell_of(points, order[i]);
  std::vector<Index> sorted;
  fill_buckets(stride, starts_, sorted, [&](auto put) {
    for (std::size_t i = 0; i < order.size(); ++i) put(cells[i], order[i]);
  });
  order = std::move(sorted);
}

}  // namespace triweight
