#include "models/packing/container.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/base/reproducible_math.hpp"
#include "factors/geometry.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

constexpr double kLongestSide = 1e30;  // squares of lengths must stay in range
constexpr double kShortestSide = 1e-30;

double norm(std::span<const double> point) {
  return length(point.size(), [&](std::size_t axis) { return point[axis]; });
}

}  // namespace

double ball_volume(std::size_t dimension, double radius) {
  double volume = dimension % 2 == 0 ? 1 : 2 * radius;
  for (std::size_t d = dimension; d >= 2; d -= 2)
    volume *= 2 * std::numbers::pi * radius * radius / static_cast<double>(d);
  return volume;
}

Container Container::parse(std::string_view text, std::optional<std::size_t> dimension, bool is_periodic) {
  const std::string lower = lower_case(text);
  const std::size_t colon = lower.find(':');
  const std::string shape = lower.substr(0, colon);
  const std::string sizes = colon == std::string::npos ? "1" : lower.substr(colon + 1);
  Container container{{}, shape == "ball", is_periodic};
  for (const std::string_view word : split_words(sizes, "x")) container.sides.push_back(parse_real(word).value_or(0));
  const std::size_t count = container.sides.size();
  if ((shape != "box" && shape != "ball") || count != static_cast<std::size_t>(std::ranges::count(sizes, 'x')) + 1 ||
      count > (container.is_ball ? 1 : kLargestDimension) || !std::ranges::all_of(container.sides, [](double side) {
        return side >= kShortestSide && side <= kLongestSide;
      })) {
    throw invalid(
        "--container is {}, and must be box, box:SIDE, box:WxH, box:WxHxL, ball or ball:RADIUS, with lengths from {} "
        "to {}",
        quote(text), kShortestSide, kLongestSide);
  }
  if (count == 1) container.sides.assign(dimension.value_or(2), (container.is_ball ? 2 : 1) * container.sides.front());
  if (dimension.value_or(container.dimension()) != container.dimension())
    throw invalid("--container {} has {} dimensions, and the balls have {}", quote(text), count, *dimension);
  if (is_periodic && container.is_ball) throw invalid("--periodic is for a box, and the container is a ball");
  if (is_periodic && container.dimension() > kMostPeriodicAxes)
    throw invalid("--periodic works in up to {} dimensions", kMostPeriodicAxes);
  if (!std::isnormal(container.volume()))
    throw invalid("--container {}: its volume is out of range; use other units", quote(text));
  return container;
}

std::string Container::text() const {
  return is_ball ? fmt::format("ball:{}", largest_radius()) : fmt::format("box:{}", fmt::join(sides, "x"));
}

double Container::volume() const {
  if (is_ball) return ball_volume(dimension(), largest_radius());
  double product = 1;
  for (const double side : sides) product *= side;
  return product;
}

double Container::largest_radius() const { return std::ranges::min(sides) / 2; }

double Container::room_at(std::span<const double> centre) const {
  double room = largest_radius();
  if (is_ball) return room - norm(centre);
  for (std::size_t axis = 0; axis < dimension() && !is_periodic; ++axis)
    room = std::min({room, centre[axis], sides[axis] - centre[axis]});
  return room;
}

void Container::bring_inside(std::span<double> centre, double radius) const {
  radius = std::min(radius, largest_radius());
  const double reach = largest_radius() - radius;
  const double shrink = is_ball && norm(centre) > reach ? reach / norm(centre) : 1;
  for (std::size_t axis = 0; axis < dimension(); ++axis) {
    centre[axis] = is_ball       ? shrink * centre[axis]
                   : is_periodic ? wrapped(centre[axis], sides[axis])
                                 : std::clamp(centre[axis], radius, sides[axis] - radius);
  }
}

// To sample a d-dimensional ball, this draws a uniform point on the sphere in d + 2 dimensions. The first d coordinates
// of that point are uniform in the ball.
void Container::draw_place(const Random& random, Id id, double radius, std::span<double> centre) const {
  const double margin = is_periodic ? 0 : radius;
  double squared = 0;
  for (std::uint32_t axis = 0; axis < dimension() + (is_ball ? 2 : 0); ++axis) {
    if (!is_ball) {
      centre[axis] = margin + random.uniform(id, axis) * (sides[axis] - 2 * margin);
      continue;
    }
    const double normal = std::sqrt(-2 * reproducible::log(1 - random.uniform(id, 2 * axis))) *
                          reproducible::cos(2 * std::numbers::pi * random.uniform(id, 2 * axis + 1));
    squared += normal * normal;
    if (axis < dimension()) centre[axis] = normal;
  }
  if (!is_ball) return;
  for (double& coordinate : centre) coordinate *= (largest_radius() - radius) / std::sqrt(squared);
}

}  // namespace triweight::packing
