#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/base/random.hpp"
#include "partition/base/period.hpp"

namespace triweight::packing {

inline constexpr std::size_t kLargestDimension = 64;

double ball_volume(std::size_t dimension, double radius);

// A box from 0 to its sides, which may repeat instead of having walls; or a ball about the origin.
struct Container {
  // From box, box:L, box:WxH..., ball or ball:R. The dimension is the text's own, or the given one, or 2.
  static Container parse(std::string_view text, std::optional<std::size_t> dimension, bool is_periodic);
  std::string text() const;

  std::size_t dimension() const { return sides.size(); }
  double low(std::size_t axis) const { return is_ball ? -sides[axis] / 2 : 0; }
  double middle(std::size_t axis) const { return low(axis) + sides[axis] / 2; }
  Period period() const { return is_periodic ? Period(sides) : Period(); }
  double volume() const;
  double largest_radius() const;  // of one ball

  // The largest radius that the walls allow at a centre, or that its own images do; negative outside.
  double room_at(std::span<const double> centre) const;

  // To the nearest place with that much room; in a periodic box, to its image inside.
  void bring_inside(std::span<double> centre, double radius) const;

  // Anywhere with that much room, fixed by the id.
  void draw_place(const Random& random, Id id, double radius, std::span<double> centre) const;

  std::vector<double> sides{1, 1};  // of a ball, its diameter on each axis
  bool is_ball = false;
  bool is_periodic = false;
};

}  // namespace triweight::packing
