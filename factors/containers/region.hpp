// A container's shape. Each shape has a file in this folder, with its region and the factor that keeps balls inside it.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <triweight/factor.hpp>
#include <vector>

namespace triweight {

double ball_volume(std::size_t dimension, double radius);

class Region : public std::enable_shared_from_this<Region> {
 public:
  using Uniform = std::function<double(std::uint32_t number)>;  // independent draws from 0 to below 1
  using WallVisitor = std::function<void(double depth, std::span<const double> outward)>;
  using Line = std::array<std::array<double, 3>, 2>;

  Region() = default;
  Region(const Region&) = delete;
  Region& operator=(const Region&) = delete;
  virtual ~Region() = default;

  std::size_t dimension() const { return sides.size(); }
  bool repeats(std::size_t axis) const { return axis < period.size() && period[axis] > 0; }

  // The distance to the nearest wall, which is negative outside. From `range` on, it need only be at least that.
  virtual double depth(std::span<const double> point, double range) const = 0;

  // Visits the walls within `range` of the point, each with its unit normal.
  virtual void visit_walls(std::span<const double> point, double range, const WallVisitor& visit) const = 0;

  // Moves the centre to the nearest place where a ball of that radius fits, and returns whether it had to. A ball that
  // fits nowhere is always moved.
  virtual bool project(std::span<double> centre, double radius) const = 0;

  // Sets the centre to a uniformly random place where the ball fits.
  virtual void draw_place(const Uniform& uniform, double radius, std::span<double> centre) const = 0;

  // The factor type, and its parameters, that keeps each variable's ball `clearance` away from the walls.
  virtual std::pair<FactorType, Parameters> wall_factor(double clearance) const = 0;

  // For pictures: the radii of walls that are spheres about the origin, and lines along the other walls.
  virtual std::vector<double> round_walls() const { return {}; }
  virtual std::vector<Line> outline() const { return {}; }

  std::vector<double> low;     // a corner of the bounding box
  std::vector<double> sides;   // of that box
  std::vector<double> period;  // as in partition/base/period.hpp; an axis that repeats has no walls
  double volume = 0;
  double widest_radius = 0;  // no larger ball fits between the walls
};

// What is wrong with a polygon or a mesh, at which of its sides or triangles.
struct BadFacet : std::invalid_argument {
  BadFacet(std::size_t its_index, const std::string& reason) : std::invalid_argument(reason), index(its_index) {}

  std::size_t index;
};

// These throw std::invalid_argument if the numbers make no such shape.
namespace regions {

using Shared = std::shared_ptr<const Region>;

Shared box(std::vector<double> low, std::vector<double> sides, std::vector<double> period);
Shared shell(std::size_t dimension, double inner, double outer);  // a ball, if the inner radius is zero
Shared cone(double bottom, double top, double height, bool repeats_along_z = false);
Shared polygon(std::vector<double> corners);        // x and y of each
Shared mesh(const std::vector<double>& triangles);  // x, y and z of each one's three corners

}  // namespace regions
}  // namespace triweight
