#include "engine/cloud/riders.hpp"

#include <cmath>

namespace triweight {

void Riders::relist(Context& context, Points& points, Growth growth, double drift) {
  const FactorBlock& block = context.problem.factors()[block_];
  const bool lists_all = !block.abilities.tightens || std::isinf(drift);
  std::vector<double> centre(points.dimension);
  listed_.clear();
  for (Index point = 0; point < points.owned; ++point) {
    for (std::size_t axis = 0; axis < points.dimension; ++axis) centre[axis] = points.rows[axis][point];
    const double radius = growth.swell * points.radii()[point] + growth.margin + drift;
    try {
      if (lists_all || points.rider_u(number_, 0)[point] != kernels::kReset ||
          block.factor->violation({{points.ids[point], 1, points.dimension, centre.data(), &radius}}) != 0) {
        listed_.push_back(point);
      }
    } catch (...) {
      context.faults.threw(block_);
    }
  }
}

Tile Riders::load_up_to(Index end, Points& points) {
  const std::size_t first = next_;
  for (ids_.clear(); next_ < listed_.size() && listed_[next_] < end; ++next_)
    ids_.push_back(points.ids[listed_[next_]]);
  for (std::size_t axis = 0; axis < points.dimension; ++axis) {
    const std::vector<double>& u = points.rider_u(number_, axis);
    for (std::size_t i = 0; i < ids_.size(); ++i) u_[axis * Tile::kWidth + i] = u[listed_[first + i]];
  }
  return {block_, ids_.size(), 1, Tile::kWidth, ids_.data(), listed_.data() + first, u_.data()};
}

void Riders::store(const Tile& tile, Points& points) const {
  for (std::size_t axis = 0; axis < points.dimension; ++axis) {
    std::vector<double>& u = points.rider_u(number_, axis);
    for (std::size_t i = 0; i < tile.count; ++i) u[tile.members[i]] = u_[axis * Tile::kWidth + i];
  }
}

}  // namespace triweight
