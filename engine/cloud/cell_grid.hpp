#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "engine/cloud/points.hpp"
#include "partition/ids.hpp"

namespace triweight {

// Cells over a rank's points on their first three axes, at least `side` wide, with a border of empty cells. Once the
// points are in the grid's order, three cells along axis 0 are one run of points.
class CellGrid {
 public:
  struct Run {
    Index begin;
    Index end;
  };

  // Over the points named in `order`, which it sorts by cell.
  CellGrid(const Points& points, std::vector<Index>& order, double side);

  // Calls visit(Run) for the owned points before `point` in its own and the adjacent cells. Ghosts come last, and so
  // see all of those cells.
  template <class Visit>
  void for_each_run_before(const Points& points, Index point, Visit visit) const {
    const std::size_t cell = cell_of(points, point);
    const bool is_ghost = point >= points.owned;
    for (const std::size_t offset : row_offsets_) {
      visit(Run{starts_[cell - offset - 1], starts_[cell - offset + 2]});
      if (is_ghost) visit(Run{starts_[cell + offset - 1], starts_[cell + offset + 2]});
    }
    visit(Run{starts_[cell - 1], is_ghost ? starts_[cell + 2] : point});
  }

 private:
  struct Axis {
    double low = 0;
    double last_cell = 0;
    std::size_t stride = 0;
  };

  std::size_t cell_of(const Points& points, Index point) const {
    std::size_t cell = 0;
    for (std::size_t a = 0; a < axes_.size(); ++a) {
      const double position = (points.rows[a][point] - axes_[a].low) * cells_per_length_;
      cell += (static_cast<Index>(position > 0 ? std::min(position, axes_[a].last_cell) : 0) + 1) * axes_[a].stride;
    }
    return cell;
  }

  std::vector<Axis> axes_;
  double cells_per_length_ = 0;
  std::vector<std::size_t> row_offsets_;  // from a row of cells to the adjacent rows after it
  std::vector<Index> starts_;
};

}  // namespace triweight
