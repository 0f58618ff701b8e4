// A truncated cone about the z axis, from z = 0 to its height. A cylinder is one whose two radii are equal.
#include <algorithm>
#include <numbers>

#include "engine/base/reproducible_math.hpp"
#include "factors/built_in.hpp"
#include "factors/containers/solid.hpp"
#include "factors/containers/wall.hpp"

namespace triweight {
namespace {

class Cone : public Solid {
 public:
  Cone(double bottom, double top, double height, bool has_ends) : bottom_(bottom), top_(top), has_ends_(has_ends) {
    require(bottom >= 0 && top >= 0 && bottom + top > 0 && height > 0,
            "the height and a radius must be positive, and no radius negative");
    const double radius = std::max(bottom, top);
    low = {-radius, -radius, 0};
    sides = {2 * radius, 2 * radius, height};
    if (!has_ends) period = {0, 0, height};
    volume = std::numbers::pi * height * (bottom * bottom + bottom * top + top * top) / 3;
    widest_radius = has_ends ? std::min(radius, height / 2) : radius;
    slope_ = (top - bottom) / height;
    cosine_ = 1 / std::sqrt(1 + slope_ * slope_);
  }

  void visit_walls(std::span<const double> point, double range, const WallVisitor& visit) const override {
    for (const Wall& wall : walls(vector_of(point))) {
      if (wall.depth <= range) visit(wall.depth, {wall.outward.data(), 3});
    }
  }

  std::pair<FactorType, Parameters> wall_factor(double clearance) const override {
    const double height = has_ends_ ? sides[2] : HUGE_VAL;
    if (bottom_ == top_)
      return {factors::cylinder(), {{"radius", {top_}}, {"height", {height}}, {"clearance", {clearance}}}};
    return {factors::cone(),
            {{"bottom", {bottom_}}, {"top", {top_}}, {"height", {height}}, {"clearance", {clearance}}}};
  }

  std::vector<Line> outline() const override {
    constexpr int kSteps = 72;
    constexpr int kStepsPerRib = 6;
    const auto on_rim = [&](int step, bool is_top) {
      const double angle = 2 * std::numbers::pi * step / kSteps;
      const double radius = is_top ? top_ : bottom_;
      return Vector(radius * reproducible::cos(angle), radius * reproducible::sin(angle), is_top ? sides[2] : 0);
    };
    std::vector<Line> lines;
    for (int step = 0; step < kSteps; ++step) {
      for (const bool is_top : {false, true})
        lines.push_back(line_between(on_rim(step, is_top), on_rim(step + 1, is_top)));
      if (step % kStepsPerRib == 1) lines.push_back(line_between(on_rim(step, false), on_rim(step, true)));
    }
    return lines;
  }

 private:
  // The side, the bottom and the top.
  std::array<Wall, 3> walls(const Vector& point) const {
    const double distance = point.head<2>().norm();
    const Vector radial = distance > 0 ? Vector(point[0] / distance, point[1] / distance, 0) : Vector(1, 0, 0);
    return {{{cosine_ * (bottom_ + slope_ * point[2] - distance), cosine_ * Vector(radial[0], radial[1], -slope_)},
             {has_ends_ ? point[2] : HUGE_VAL, {0, 0, -1}},
             {has_ends_ ? sides[2] - point[2] : HUGE_VAL, {0, 0, 1}}}};
  }

  Wall nearest_wall(const Vector& point, double /*range*/) const override {
    return std::ranges::min(walls(point), {}, &Wall::depth);
  }

  double bottom_;
  double top_;
  bool has_ends_;
  double slope_;
  double cosine_;  // of the angle between the side and the axis
};

}  // namespace

regions::Shared regions::cone(double bottom, double top, double height, bool repeats_along_z) {
  return std::make_shared<Cone>(bottom, top, height, !repeats_along_z);
}

FactorType factors::cone() {
  return wall_type(
      "cone", "A point, or its whole ball, lies inside a truncated cone about the z axis",
      {{"bottom", "the radius at z = 0", {1}}, {"top", "the radius at the top", {0}}, {"height", "from z = 0", {2}}},
      [](const Parameters& values, std::size_t /*dimension*/) {
        return regions::cone(single_number(values, "bottom"), single_number(values, "top"),
                             single_number(values, "height"));
      });
}

FactorType factors::cylinder() {
  return wall_type(
      "cylinder", "A point, or its whole ball, lies inside a cylinder about the z axis",
      {{"radius", "one number", {1}}, {"height", "from z = 0; with infinity, it has neither end", {2}, false, true}},
      [](const Parameters& values, std::size_t /*dimension*/) {
        const double radius = single_number(values, "radius");
        const double height = single_number(values, "height");
        return regions::cone(radius, radius, height == HUGE_VAL ? radius : height, height == HUGE_VAL);
      });
}

}  // namespace triweight
