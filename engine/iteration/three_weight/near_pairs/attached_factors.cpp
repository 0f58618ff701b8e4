#include "engine/iteration/three_weight/near_pairs/attached_factors.hpp"

#include <cmath>

namespace triweight {

void AttachedFactors::relist(Context& context, PointRows& points, Growth growth, double drift) {
  const FactorBlock& block = context.problem.factors()[block_];
  const bool lists_all = !block.abilities.tightens || std::isinf(drift);
  std::vector<double> centre(points.dimension);
  listed_.clear();
  for (Index point = 0; point < points.owned; ++point) {
    for (std::size_t axis = 0; axis < points.dimension; ++axis) centre[axis] = points.rows[axis][point];
    const double radius = growth.swell * points.radii()[point] + growth.margin + drift;
    try {
      if (lists_all || points.attached_u(number_, 0)[point] != kernels::kReset ||
          block.factor->violation({{points.ids[point], 1, points.dimension, centre.data(), &radius}}) != 0) {
        listed_.push_back(point);
      }
    } catch (...) {
      context.faults.threw(block_);
    }
  }
}

Tile AttachedFactors::load_up_to(Index end, PointRows& points) {
  const std::size_t first = next_;
  for (ids_.clear(); next_ < listed_.size() && listed_[next_] < end; ++next_)
    ids_.push_back(points.ids[listed_[next_]]);
  for (std::size_t axis = 0; axis < points.dimension; ++axis) {
    const std::vector<double>& u = points.attached_u(number_, axis);
    for (std::size_t i = 0; i < ids_.size(); ++i) u_[axis * Tile::kWidth + i] = u[listed_[first + i]];
  }
  return {block_, ids_.size(), 1, Tile::kWidth, ids_.data(), listed_.data() + first, u_.data()};
}

void AttachedFactors::store(const Tile& tile, PointRows& points) const {
  for (std::size_t axis = 0; axis < points.dimension; ++axis) {
    std::vector<double>& u = points.attached_u(number_, axis);
    for (std::size_t i = 0; i < tile.count; ++i) u[tile.members[i]] = u_[axis * Tile::kWidth + i];
  }
}

}  // namespace triweight
