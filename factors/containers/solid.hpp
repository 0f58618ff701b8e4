// A region in two or three dimensions that need only tell its nearest wall.
#pragma once

#include <Eigen/Geometry>
#include <mutex>
#include <optional>

#include "factors/containers/region.hpp"

namespace triweight {

class Solid : public Region {
 public:
  using Vector = Eigen::Vector3d;  // in the plane, z is zero

  struct Wall {
    double depth;
    Vector outward;
  };

  double depth(std::span<const double> point, double range) const final {
    return nearest_wall(vector_of(point), range).depth;
  }

  // This is exact if the solid is convex. Otherwise a ball that is far from fitting may miss a nearer place.
  bool project(std::span<double> centre, double radius) const final;

  void draw_place(const Uniform& uniform, double radius, std::span<double> centre) const final;

 protected:
  // From `range` on, the depth need only be at least that, and the normal is not used.
  virtual Wall nearest_wall(const Vector& point, double range) const = 0;

  static Vector vector_of(std::span<const double> point) {
    return {point[0], point[1], point.size() > 2 ? point[2] : 0};
  }

  static Line line_between(const Vector& a, const Vector& b) { return {{{a[0], a[1], a[2]}, {b[0], b[1], b[2]}}}; }

 private:
  struct Sample {
    Vector place;
    double depth;
  };

  std::optional<Vector> slide_inside(const Vector& start, Wall wall, double radius) const;
  std::optional<Vector> distant_place(const Vector& start, double radius) const;

  mutable std::once_flag is_sampled_;
  mutable std::vector<Sample> samples_;
};

}  // namespace triweight
