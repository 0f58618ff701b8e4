// A solid that is bounded by flat *facets*: a polygon's sides, or a mesh's triangles. A point is inside if a ray from
// it crosses an odd number of them, so their orientation does not matter, and the solid may have cavities.
#pragma once

#include <algorithm>
#include <tuple>
#include <unsupported/Eigen/BVH>

#include "factors/containers/solid.hpp"

namespace triweight {

// A Facet has the constant kDimension, an array of `corners`, and these methods: nearest_to(point); normal();
// spread_point(k), the kth of some points well within it; and is_above(point), whether the ray along the last axis
// crosses it.
template <class Facet>
class Faceted : public Solid {
 public:
  void visit_walls(std::span<const double> point, double range, const WallVisitor& visit) const override {
    const Vector centre = vector_of(point);
    const Wall nearest = nearest_wall(centre, std::nextafter(range, HUGE_VAL));
    if (nearest.depth > range) return;
    std::vector<std::pair<double, int>> near;
    if (nearest.depth > rounding_) {
      search([&](const Box& box) { return box.squaredExteriorDistance(head(centre)) <= range * range; },
             [&](int k) { near.emplace_back((facets_[k].nearest_to(centre) - centre).norm(), k); });
    }
    std::ranges::sort(near);

    // A facet whose nearest point is hidden by a nearer wall's plane is only a continuation of that wall.
    std::vector<Wall> walls{nearest};
    for (const auto& [distance, k] : near) {
      if (distance > range) break;
      const Vector way = facets_[k].nearest_to(centre) - centre;
      const auto hides = [&](const Wall& wall) { return wall.outward.dot(way) >= wall.depth - rounding_; };
      if (std::ranges::none_of(walls, hides)) walls.push_back({distance, way / distance});
    }
    for (const Wall& wall : walls) visit(wall.depth, {wall.outward.data(), dimension()});
  }

 protected:
  static constexpr int kDimension = Facet::kDimension;
  using Box = Eigen::AlignedBox<double, kDimension>;

  explicit Faceted(std::vector<Facet> facets) : facets_(std::move(facets)) {
    constexpr double kFarthest = 1e30;  // products of lengths must stay in range
    constexpr double kRounding = 1e-12;
    constexpr double kProbeInSizes = 1e-9;
    constexpr double kProbeInCoordinates = 1e-14;
    std::vector<int> numbers;
    std::vector<Box> boxes;
    Box all;
    for (const Facet& facet : facets_) {
      numbers.push_back(static_cast<int>(boxes.size()));
      all.extend(boxes.emplace_back(box_of(facet)));
    }
    const double farthest = all.min().cwiseAbs().cwiseMax(all.max().cwiseAbs()).maxCoeff();
    require(farthest <= kFarthest && farthest >= 1 / kFarthest, "its size is out of range; use other units");
    tree_.init(numbers.begin(), numbers.end(), boxes.begin(), boxes.end());
    for (int axis = 0; axis < kDimension; ++axis) {
      low.push_back(all.min()[axis]);
      sides.push_back(all.sizes()[axis]);
    }
    widest_radius = all.sizes().minCoeff() / 2;
    rounding_ = kRounding * farthest;
    orient(std::max(kProbeInSizes * all.sizes().norm(), kProbeInCoordinates * farthest));
  }

  static Box box_of(const Facet& facet) {
    Box box;
    for (const Vector& corner : facet.corners) box.extend(head(corner));
    return box;
  }

  // Visits the facets in every box of the tree that `enters` accepts, and in the box nearer to `toward` first.
  template <class Enters, class Visit>
  void search(const Enters& enters, const Visit& visit, const Vector* toward = nullptr) const {
    constexpr std::size_t kDeepest = 64;
    std::array<int, kDeepest> stack;
    stack[0] = tree_.getRootIndex();
    for (std::size_t size = 1; size > 0;) {
      const int node = stack[--size];
      if (!enters(tree_.getVolume(node))) continue;
      const int* child = nullptr;
      const int* last_child = nullptr;
      const int* facet = nullptr;
      const int* last_facet = nullptr;
      tree_.getChildren(node, child, last_child, facet, last_facet);
      for (; facet != last_facet; ++facet) visit(*facet);
      const bool is_first_nearer = toward != nullptr && last_child - child == 2 &&
                                   tree_.getVolume(child[0]).squaredExteriorDistance(head(*toward)) <
                                       tree_.getVolume(child[1]).squaredExteriorDistance(head(*toward));
      for (; child != last_child; ++child) stack[size++] = *child;
      if (is_first_nearer) std::swap(stack[size - 1], stack[size - 2]);
    }
  }

  const std::vector<Facet>& facets() const { return facets_; }
  const Vector& outward(std::size_t facet) const { return outward_[facet]; }

 private:
  static auto head(const Vector& point) { return point.head<kDimension>(); }

  bool contains(const Vector& point) const {
    bool is_inside = false;
    search(
        [&](const Box& box) {
          for (int axis = 0; axis < kDimension; ++axis) {
            if (point[axis] > box.max()[axis] || (axis + 1 < kDimension && point[axis] < box.min()[axis])) return false;
          }
          return true;
        },
        [&](int k) { is_inside = is_inside != facets_[k].is_above(point); });
    return is_inside;
  }

  // Finds each facet's outer side by looking just beside it, and then the volume by the divergence theorem. Where two
  // bodies of a mesh touch or overlap, the side changes within a facet, so a large triangle is probed in many places.
  void orient(double step_length) {
    constexpr double kProbesInAll = kDimension == 3 ? 4000 : 0;
    const Vector origin = facets_.front().corners.front();
    double area = 0;
    for (const Facet& facet : facets_) area += facet.normal().norm();
    for (const Facet& facet : facets_) {
      const Vector normal = facet.normal();
      const Vector step = step_length * normal.normalized();
      const int probes = 1 + (area > 0 ? static_cast<int>(kProbesInAll * normal.norm() / area) : 0);
      int side = 0;
      for (int k = 0; k < probes; ++k) {
        const Vector place = facet.spread_point(k);
        side += int{contains(place - step)} - int{contains(place + step)};
      }
      outward_.push_back((side < 0 ? -normal : normal).normalized());
      volume += static_cast<double>(side) / probes * normal.dot(facet.corners.front() - origin) / kDimension;
    }
    require(volume > 0, "it encloses nothing");
  }

  // Ties go to the lowest facet, so that the answer does not depend on how the tree was built.
  Wall nearest_wall(const Vector& point, double range) const override {
    constexpr double kRoom = 1 + 1e-12;  // so that rounding cannot hide a tie
    const bool is_inside = contains(point);
    double least = is_inside ? range * range : HUGE_VAL;
    int nearest = -1;
    search([&](const Box& box) { return box.squaredExteriorDistance(head(point)) <= kRoom * least; },
           [&](int k) {
             const double squared = (facets_[k].nearest_to(point) - point).squaredNorm();
             if (std::tie(squared, k) < std::tie(least, nearest)) std::tie(least, nearest) = std::pair(squared, k);
           },
           &point);
    if (nearest < 0) return {is_inside ? std::abs(range) : -HUGE_VAL, Vector::UnitX()};
    const double depth = (is_inside ? 1 : -1) * std::sqrt(least);
    if (std::abs(depth) <= rounding_) return {depth, outward_[nearest]};
    const Vector toward = (facets_[nearest].nearest_to(point) - point) / depth;
    const bool is_head_on = (toward - outward_[nearest]).norm() * std::abs(depth) <= rounding_;
    return {depth, is_head_on ? outward_[nearest] : toward};  // the facet's own normal has less rounding
  }

  std::vector<Facet> facets_;
  std::vector<Vector> outward_;
  Eigen::KdBVH<double, kDimension, int> tree_;
  double rounding_ = 0;  // a length that is lost in the coordinates' last digits
};

// The point of the segment from a to b that is nearest to `point`.
inline Solid::Vector nearest_on_segment(const Solid::Vector& a, const Solid::Vector& b, const Solid::Vector& point) {
  const double along = (point - a).dot(b - a);
  const double squared = (b - a).squaredNorm();
  return along <= 0 ? a : along >= squared ? b : a + along / squared * (b - a);
}

}  // namespace triweight
