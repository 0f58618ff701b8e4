#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <triweight/factor.hpp>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/nearness.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "partition/base/ids.hpp"

namespace triweight {

// Cells over a rank's points on their first three axes. Points whose reaches differ more than twofold are on different
// *levels*, the largest first, each with cells of its own size. In the grid's order, the points of adjacent cells along
// axis 0 are consecutive, and form a *run*.
class CellGrid {
 public:
  // Lays the cells over the points named in `order`, and sorts `order` by level and cell.
  void cover(const PointRows& points, std::vector<Index>& order, Reach reach);

  // Appends windows that hold all owned points before `point` that are within reach of it. Ghosts come after all owned
  // points, so a ghost searches every level. With a period, a point may be in more than one window.
  void add_windows(const PointRows& points, Index point, std::vector<Window>& windows) const;

 private:
  static constexpr std::size_t kAxes = 3;
  using Place = std::array<double, kAxes>;

  struct Axis {
    std::size_t cell(double coordinate) const {
      const double position = (coordinate - low) * cells_per_length;
      return static_cast<Index>(position > 0 ? std::min(position, last_cell) : 0);
    }

    double low = 0;
    double cells_per_length = 0;
    double last_cell = 0;
    std::size_t stride = 0;
  };

  struct Level {
    std::array<Axis, kAxes> axes;
    double largest_radius = 0;
    std::size_t count = 0;
    std::size_t first_cell = 0;
  };

  Place place_of(const PointRows& points, Index point) const;
  std::size_t size_cells(Level& level, const Place& low, const Place& high) const;  // returns the cell count
  void add_runs(const Level& level, const Place& place, double range, Index point, std::vector<Window>& windows) const;

  Reach reach_;
  std::size_t axis_count_ = 0;
  std::vector<Level> levels_;
  std::vector<Index> starts_;
  std::vector<Index> cells_;
  std::vector<Index> sorted_;
};

}  // namespace triweight
