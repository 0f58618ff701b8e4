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
  // Parses box, box:L, box:WxH..., ball or ball:R. The dimension comes from the text if it lists several sides, and
  // otherwise from `dimension`, which defaults to 2.
  static Container parse(std::string_view text, std::optional<std::size_t> dimension, bool is_periodic);
  std::string text() const;

  std::size_t dimension() const { return sides.size(); }
  double low(std::size_t axis) const { return is_ball ? -sides[axis] / 2 : 0; }
  double middle(std::size_t axis) const { return low(axis) + sides[axis] / 2; }
  Period period() const { return is_periodic ? Period(sides) : Period(); }
  double volume() const;
  double largest_radius() const;  // of a single ball that fits inside

  // Returns the largest radius that a ball at `centre` can have within the walls, or without meeting its own periodic
  // images. The result is negative if the centre is outside the walls.
  double room_at(std::span<const double> centre) const;

  // Moves the centre to the nearest place where a ball of `radius` fits, or in a periodic box to its image inside.
  void bring_inside(std::span<double> centre, double radius) const;

  // Sets the centre to a uniformly random place where a ball of `radius` fits. The same `random` and `id` give the same
  // place.
  void draw_place(const Random& random, Id id, double radius, std::span<double> centre) const;

  std::vector<double> sides{1, 1};  // a ball has its diameter on each axis
  bool is_ball = false;
  bool is_periodic = false;
};

}  // namespace triweight::packing
