#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <triweight/factor.hpp>
#include <vector>

#include "engine/iteration/three_weight/near_pairs/pair.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "partition/base/ids.hpp"

namespace triweight {

// Cells over a rank's points on their first three axes. Points whose reaches differ more than twofold are on different
// *levels*, the largest first, each with cells of its own size. In the grid's order, the points of adjacent cells along
// axis 0 are consecutive, and form a *run*.
class CellGrid {
 public:
  // Lays the cells over the points, and gives each its position in the order of levels and cells. `positions` has an
  // entry for each point, and those that are kAbsent are left out. Returns the number of the others.
  Index cover(const PointRows& points, std::span<Index> positions, Reach reach);

  // For points in the grid's order. Appends {other, point} for all owned others before `point` that are within reach of
  // it, and for some that are not, in ascending order. Ghosts come after all owned points, so a ghost searches every
  // level. `further` widens the grid's reach.
  void add_candidates(const PointRows& points, Index point, double further, PairBuffer& candidates) const;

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

  struct Bounds {
    void add(const Bounds& other);

    Place low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    Place high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    double largest_radius = 0;
  };

  Bounds bounds_of(const PointRows& points, std::span<const Index> positions) const;
  void assign_levels(const PointRows& points, std::span<Index> positions, double largest_radius);
  Place place_of(const PointRows& points, Index point) const;
  std::size_t size_cells(Level& level, const Place& low, const Place& high) const;  // returns the cell count
  void add_runs(const Level& level, const Place& place, double range, Index point, PairBuffer& candidates) const;

  Reach reach_;
  std::size_t axis_count_ = 0;
  std::vector<Level> levels_;
  std::vector<Index> starts_;
};

}  // namespace triweight
