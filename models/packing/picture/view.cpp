#include "models/packing/picture/view.hpp"

#include "engine/base/reproducible_math.hpp"

namespace triweight::packing {
namespace {

// The edges of the view's box that lie in a wall, or else those that do not.
std::string box_edges(const Container& container, const View& view, bool is_whole, bool in_walls) {
  const std::size_t axes = view.is_solid ? 3 : 2;
  std::string path;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    bool is_in_wall = false;
    for (std::size_t other = 0; other < std::min(axes, container.dimension()); ++other)
      is_in_wall = is_in_wall || (is_whole && other != axis && !container.repeats(other));
    const std::size_t bit = std::size_t{1} << axis;
    for (std::size_t from = 0; from < (std::size_t{1} << axes) && is_in_wall == in_walls; ++from) {
      if ((from & bit) == 0) draw_line(path, view.project(view.corner(from)), view.project(view.corner(from | bit)));
    }
  }
  return path;
}

}  // namespace

View view_of(const Balls& balls, double share) {
  std::vector<double> focus(balls.dimension);
  for (std::size_t axis = 0; axis < balls.dimension; ++axis) focus[axis] = balls.container.middle(axis);
  constexpr Id kPlaces = 50;
  for (Id k = 0; k < kPlaces && share < 1; ++k) {
    std::vector<double> place(balls.dimension);
    balls.container.draw_place({0, Random::Purpose::start}, k, 0, place);
    if (balls.container.room_at(place, HUGE_VAL) > balls.container.room_at(focus, HUGE_VAL)) focus = place;
  }
  Point low{0, -balls.greatest_radius, 0};
  Point high{0, balls.greatest_radius, 0};
  const std::size_t axes = balls.dimension == 3 ? 3 : std::min<std::size_t>(balls.dimension, 2);
  double volume = share;
  for (std::size_t axis = 0; axis < axes; ++axis) volume *= balls.container.sides()[axis];
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const double whole = balls.container.sides()[axis];
    const double side = share == 1 ? whole : std::min(whole, reproducible::root(volume, axes));
    low[axis] = share == 1 || balls.container.shape() == "box" ? balls.container.low(axis) : focus[axis] - side / 2;
    high[axis] = low[axis] + side;
  }
  const bool balls_jut_out = axes == 3 && !balls.container.period().empty();
  return {low, high, axes == 3, balls_jut_out ? balls.greatest_radius : 0};
}

void draw_line(std::string& svg, const Point& from, const Point& to) {
  put(svg, "M{:.2f} {:.2f}L{:.2f} {:.2f}", from[0], from[1], to[0], to[1]);
}

void draw_frame(std::string& svg, const Container& container, const View& view, bool is_whole, bool is_faint) {
  put(svg, R"(<g fill="none" stroke="#222" stroke-width="1.5" opacity="{}">)", is_faint ? 0.3 : 1);
  std::string walls;
  if (container.shape() == "box" || !is_whole) {
    walls = box_edges(container, view, is_whole, /*in_walls=*/true);
    put(svg, R"(<path d="{}" stroke-dasharray="8 6"/>)", box_edges(container, view, is_whole, /*in_walls=*/false));
  } else {
    const Point origin = view.project({});
    for (const double radius : container.region().round_walls())
      put(svg, R"(<ellipse cx="{0:.2f}" cy="{1:.2f}" rx="{2:.2f}" ry="{2:.2f}"/>)", origin[0], origin[1],
          view.zoom * radius);
    for (const auto& [from, to] : container.region().outline()) draw_line(walls, view.project(from), view.project(to));
  }
  put(svg,
      R"(<path d="{}"/></g>)"
      "\n",
      walls);
}

}  // namespace triweight::packing
