// The space between two spheres about the origin. A ball is a shell with no inner sphere.
#include <algorithm>
#include <numbers>

#include "engine/base/reproducible_math.hpp"
#include "factors/built_in.hpp"
#include "factors/containers/wall.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

double norm(std::span<const double> point) {
  return length(point.size(), [&](std::size_t axis) { return point[axis]; });
}

class Shell : public Region {
 public:
  Shell(std::size_t axes, double inner, double outer) : inner_(inner), outer_(outer) {
    require(inner >= 0 && inner < outer, "the inner radius must be from 0 to below the outer");
    low.assign(axes, -outer);
    sides.assign(axes, 2 * outer);
    volume = ball_volume(axes, outer) - ball_volume(axes, inner);
    widest_radius = is_hollow() ? (outer - inner) / 2 : outer;
  }

  double depth(std::span<const double> point, double /*range*/) const override {
    const double distance = norm(point);
    return is_hollow() ? std::min(outer_ - distance, distance - inner_) : outer_ - distance;
  }

  void visit_walls(std::span<const double> point, double range, const WallVisitor& visit) const override {
    thread_local std::vector<double> outward;
    const double distance = norm(point);
    for (const double side : {1, -1}) {
      const double to_wall = side > 0 ? outer_ - distance : distance - inner_;
      if (to_wall > range || (side < 0 && !is_hollow())) continue;
      outward.assign(point.begin(), point.end());
      for (double& component : outward) component = distance > 0 ? side * component / distance : 0;
      visit(to_wall, outward);
    }
  }

  bool project(std::span<double> centre, double radius) const override {
    const double distance = norm(centre);
    const bool is_too_central = is_hollow() && distance - inner_ < radius;
    if (!is_too_central && outer_ - distance >= radius) return false;
    const double wanted = is_too_central ? inner_ + radius : outer_ - radius;
    for (double& coordinate : centre) coordinate *= distance > 0 ? wanted / distance : 0;
    if (distance == 0) centre[0] = wanted;
    return true;
  }

  // The first d coordinates of a uniform point on the sphere in d + 2 dimensions are uniform in the ball.
  void draw_place(const Uniform& uniform, double radius, std::span<double> centre) const override {
    const auto axes = static_cast<std::uint32_t>(dimension());
    double squared = 0;
    for (std::uint32_t axis = 0; axis < axes + (is_hollow() ? 0 : 2); ++axis) {
      const double normal = std::sqrt(-2 * reproducible::log(1 - uniform(2 * axis))) *
                            reproducible::cos(2 * std::numbers::pi * uniform(2 * axis + 1));
      squared += normal * normal;
      if (axis < axes) centre[axis] = normal;
    }
    double reach = outer_ - radius;
    if (is_hollow() && inner_ + radius < reach) {
      const double hollow_share = reproducible::power((inner_ + radius) / reach, axes);
      reach *= reproducible::root(hollow_share + (1 - hollow_share) * uniform(2 * axes), axes);
    }
    for (double& coordinate : centre) coordinate *= reach / std::sqrt(squared);
  }

  std::pair<FactorType, Parameters> wall_factor(double clearance) const override {
    if (!is_hollow()) return {factors::ball(), {{"radius", {std::max(outer_ - clearance, 0.0)}}}};
    return {factors::shell(), {{"inner", {inner_}}, {"outer", {outer_}}, {"clearance", {clearance}}}};
  }

  std::vector<double> round_walls() const override {
    return is_hollow() ? std::vector{outer_, inner_} : std::vector{outer_};
  }

 private:
  bool is_hollow() const { return inner_ > 0; }

  double inner_;
  double outer_;
};

}  // namespace

double ball_volume(std::size_t dimension, double radius) {
  double volume = dimension % 2 == 0 ? 1 : 2 * radius;
  for (std::size_t d = dimension; d >= 2; d -= 2)
    volume *= 2 * std::numbers::pi * radius * radius / static_cast<double>(d);
  return volume;
}

regions::Shared regions::shell(std::size_t dimension, double inner, double outer) {
  return std::make_shared<Shell>(dimension, inner, outer);
}

FactorType factors::shell() {
  return wall_type("shell", "A point, or its whole ball, lies between two spheres about the origin",
                   {{"inner", "a radius", {0.5}}, {"outer", "a radius", {1}}},
                   [](const Parameters& values, std::size_t dimension) {
                     return regions::shell(dimension, single_number(values, "inner"), single_number(values, "outer"));
                   });
}

}  // namespace triweight
