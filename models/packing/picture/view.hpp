// How a picture sees the container, and the lines that show its walls.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

inline constexpr double kSide = 1000;  // of a panel, in pixels

using Point = std::array<double, 3>;

template <class... Args>
void put(std::string& svg, fmt::format_string<Args...> format, Args&&... args) {
  fmt::format_to(std::back_inserter(svg), format, std::forward<Args>(args)...);
}

// Fits a box of space into a panel. The third coordinate of a projected point is its nearness.
struct View {
  View(const Point& the_low, const Point& the_high, bool has_depth, double margin)
      : low(the_low), high(the_high), is_solid(has_depth) {
    Point least{HUGE_VAL, HUGE_VAL};
    Point greatest{-HUGE_VAL, -HUGE_VAL};
    for (std::size_t number = 0; number < 8; ++number) {
      for (std::size_t axis = 0; axis < 2; ++axis) {
        least[axis] = std::min(least[axis], project(corner(number))[axis] - margin);
        greatest[axis] = std::max(greatest[axis], project(corner(number))[axis] + margin);
      }
    }
    zoom = kSide / std::max(greatest[0] - least[0], greatest[1] - least[1]);
    origin = least;
    width = zoom * (greatest[0] - least[0]);
    height = zoom * (greatest[1] - least[1]);
  }

  Point corner(std::size_t bits) const {
    return {(bits & 1 ? high : low)[0], (bits & 2 ? high : low)[1], (bits & 4 ? high : low)[2]};
  }

  Point project(const Point& p) const {
    // A solid is turned by 30 degrees about the vertical axis, and seen from 25 degrees above.
    constexpr double kSinTurn = 0.5;
    constexpr double kCosTurn = 0.866;
    constexpr double kSinTilt = 0.423;
    constexpr double kCosTilt = 0.906;
    const double along = kSinTurn * p[0] + kCosTurn * p[1];
    const Point seen = is_solid ? Point{kCosTurn * p[0] - kSinTurn * p[1], -kCosTilt * p[2] - kSinTilt * along,
                                        kSinTilt * p[2] - kCosTilt * along}
                                : Point{p[0], -p[1], 0};
    return {zoom * (seen[0] - origin[0]), zoom * (seen[1] - origin[1]), seen[2]};
  }

  Point low;
  Point high;
  bool is_solid;
  Point origin{};
  double zoom = 1;
  double width = 0;
  double height = 0;
};

inline Point point_of(std::span<const double> centre) {
  Point point{};
  std::copy_n(centre.begin(), std::min<std::size_t>(centre.size(), 3), point.begin());
  return point;
}

// Returns a view of `share` of the container, where 1 is all of it. A partial view shows the corner of a box, or the
// roomiest of some places in another shape.
View view_of(const Balls& balls, double share);

void draw_line(std::string& svg, const Point& from, const Point& to);

// The walls in three dimensions are drawn twice: firmly behind the balls, and faintly in front of them.
void draw_frame(std::string& svg, const Container& container, const View& view, bool is_whole, bool is_faint = false);

}  // namespace triweight::packing
