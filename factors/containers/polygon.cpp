#include <fmt/format.h>

#include "factors/built_in.hpp"
#include "factors/containers/faceted.hpp"
#include "factors/containers/wall.hpp"

namespace triweight {
namespace {

struct Side {
  using Vector = Solid::Vector;
  static constexpr int kDimension = 2;

  Vector nearest_to(const Vector& point) const { return nearest_on_segment(corners[0], corners[1], point); }
  Vector normal() const { return (corners[1] - corners[0]).cross(Vector::UnitZ()); }  // as long as the side
  Vector spread_point(int /*k*/) const { return (corners[0] + corners[1]) / 2; }

  bool is_above(const Vector& point) const {
    const bool runs_right = corners[1][0] > point[0];
    return (corners[0][0] > point[0]) != runs_right && (offset_of(point) > 0) == runs_right;
  }

  // Positive to the right of the side's line.
  double offset_of(const Vector& point) const { return normal().dot(point - corners[0]); }

  bool meets_line_of(const Side& other) const {
    const auto [least, most] = std::minmax({other.offset_of(corners[0]), other.offset_of(corners[1])});
    return least <= 0 && most >= 0;
  }

  std::string text() const {
    return fmt::format("from ({}, {}) to ({}, {})", corners[0][0], corners[0][1], corners[1][0], corners[1][1]);
  }

  std::array<Vector, 2> corners;
  std::size_t first_corner;
};

// A corner may be given twice in a row, as the first often is at the end.
std::vector<Side> sides_of(const std::vector<double>& corners) {
  require(corners.size() % 2 == 0, "the corners must be pairs of x and y");
  const auto corner = [&](std::size_t k) {
    return Side::Vector(corners[2 * k % corners.size()], corners[2 * k % corners.size() + 1], 0);
  };
  std::vector<Side> sides;
  for (std::size_t k = 0; k < corners.size() / 2; ++k) {
    if (corner(k) != corner(k + 1)) sides.push_back({{corner(k), corner(k + 1)}, k});
  }
  require(sides.size() >= 3, "a polygon needs three corners or more");
  return sides;
}

class Polygon : public Faceted<Side> {
 public:
  explicit Polygon(std::vector<double> corners) : Faceted(sides_of(corners)), corners_(std::move(corners)) {
    require_simple();
  }

  std::pair<FactorType, Parameters> wall_factor(double clearance) const override {
    return {on_region(factors::polygon(), *this), {{"corners", corners_}, {"clearance", {clearance}}}};
  }

  std::vector<Line> outline() const override {
    std::vector<Line> lines;
    for (const Side& side : facets()) lines.push_back(line_between(side.corners[0], side.corners[1]));
    return lines;
  }

 private:
  void require_simple() const {
    const std::vector<Side>& all = facets();
    for (std::size_t k = 0; k < all.size(); ++k) {
      const Box own = box_of(all[k]);
      std::size_t crossed = all.size();
      search([&](const Box& box) { return box.intersects(own); },
             [&](std::size_t other) {
               if (other <= k || !own.intersects(box_of(all[other]))) return;
               const Vector one = all[k].normal();
               const Vector two = all[other].normal();
               const bool are_adjacent = other == k + 1 || other - k + 1 == all.size();
               if (are_adjacent ? one.cross(two)[2] == 0 && one.dot(two) < 0
                                : all[k].meets_line_of(all[other]) && all[other].meets_line_of(all[k])) {
                 crossed = std::min(crossed, other);
               }
             });
      if (crossed == all.size()) continue;
      throw BadFacet(all[k].first_corner,
                     fmt::format("the polygon crosses itself: its side {} meets its side {}; list the corners in order",
                                 all[k].text(), all[crossed].text()));
    }
  }

  std::vector<double> corners_;
};

}  // namespace

regions::Shared regions::polygon(std::vector<double> corners) { return std::make_shared<Polygon>(std::move(corners)); }

FactorType factors::polygon() {
  return wall_type(
      "polygon", "A point, or its whole ball, lies inside a polygon, convex or not",
      {{"corners", "x and y of each, in order", {0, 0, 2, 0, 1.5, 1, 0, 1.5}}},
      [](const Parameters& values, std::size_t /*dimension*/) { return regions::polygon(values.at("corners")); });
}

}  // namespace triweight
