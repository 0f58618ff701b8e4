#include <fmt/format.h>

#include <numeric>

#include "factors/built_in.hpp"
#include "factors/containers/faceted.hpp"
#include "factors/containers/wall.hpp"

namespace triweight {
namespace {

using Corner = std::array<double, 3>;

struct Triangle {
  using Vector = Solid::Vector;
  static constexpr int kDimension = 3;

  Vector normal() const { return (corners[1] - corners[0]).cross(corners[2] - corners[0]) / 2; }  // as long as its area

  // An additive recurrence from the centroid, folded into the triangle.
  Vector spread_point(int k) const {
    const auto share = [&](double stride) { return 1.0 / 3 + k * stride - std::floor(1.0 / 3 + k * stride); };
    const double u = share(0.7548776662466927);
    const double v = share(0.5698402909980532);
    const double fold = u + v > 1 ? 1 : 0;
    return corners[0] + std::abs(fold - u) * (corners[1] - corners[0]) + std::abs(fold - v) * (corners[2] - corners[0]);
  }

  Vector nearest_to(const Vector& point) const {
    const Vector across = normal();
    const double squared = across.squaredNorm();
    Vector nearest = point;
    double least = HUGE_VAL;
    for (std::size_t k = 0; k < 3; ++k) {
      const Vector& next = corners[(k + 1) % 3];
      if (squared > 0 && (next - corners[k]).cross(point - corners[k]).dot(across) > 0) continue;
      const Vector on_edge = nearest_on_segment(corners[k], next, point);
      if (const double distance = (on_edge - point).squaredNorm(); distance < least) {
        least = distance;
        nearest = on_edge;
      }
    }
    return least < HUGE_VAL || squared == 0 ? nearest : point - across.dot(point - corners[0]) / squared * across;
  }

  // The two triangles at an edge get exactly opposite signs for it, so a ray through an edge or a corner counts once.
  bool is_above(const Vector& point) const {
    int turns = 0;
    double height = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      const Vector a = corners[k] - point;
      const Vector b = corners[(k + 1) % 3] - point;
      const double area = a[0] * b[1] - a[1] * b[0];
      const double side = area != 0 ? area : a[1] != b[1] ? a[1] - b[1] : b[0] - a[0];
      turns += int{side > 0} - int{side < 0};
      height += area * (corners[(k + 2) % 3][2] - point[2]);
    }
    return std::abs(turns) == 3 && turns * height > 0;
  }

  std::array<Vector, 3> corners;
};

struct MeshEdge {
  auto operator<=>(const MeshEdge&) const = default;

  std::pair<Corner, Corner> ends;
  std::size_t triangle;
};

// Each edge once for every triangle that has it, with equal edges together.
std::vector<MeshEdge> edges_of(const std::vector<Corner>& corners) {
  std::vector<MeshEdge> edges;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const Corner& next = corners[k - k % 3 + (k + 1) % 3];
    if (corners[k] != next) edges.push_back({std::minmax(corners[k], next), k / 3});
  }
  std::ranges::sort(edges, [](const MeshEdge& a, const MeshEdge& b) { return a < b; });
  return edges;
}

// The edges that an odd number of triangles have.
std::vector<MeshEdge> open_edges(const std::vector<Corner>& corners) {
  std::vector<MeshEdge> open;
  for (const MeshEdge& edge : edges_of(corners))
    !open.empty() && open.back().ends == edge.ends ? open.pop_back() : open.push_back(edge);
  return open;
}

// Programs often round a corner differently on the two sides of a seam. This joins such ends of open edges.
void weld(const std::vector<MeshEdge>& open, std::vector<Corner>& corners) {
  constexpr double kRoundingOfFloats = 3e-7;
  constexpr double kMostShareOfSize = 1e-5;  // far from the origin, the rounding could be as long as a true edge
  Eigen::AlignedBox3d box;
  for (const Corner& corner : corners) box.extend(Triangle::Vector(corner.data()));
  const double farthest = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).maxCoeff();
  const double reach = std::min(kRoundingOfFloats * farthest, kMostShareOfSize * box.sizes().maxCoeff());
  std::map<Corner, Corner> joined;
  for (const MeshEdge& edge : open)
    joined.insert({{edge.ends.first, edge.ends.first}, {edge.ends.second, edge.ends.second}});
  const auto stretch = [](const Corner& corner) { return corner[0] + 0.7548 * corner[1] + 0.5698 * corner[2]; };
  std::multimap<double, Corner> kept;  // along a slanted line, since seams often lie in a plane of two axes
  for (auto& [corner, target] : joined) {
    const auto last = kept.upper_bound(stretch(corner) + 2 * reach);
    const Triangle::Vector place(corner.data());
    const auto twin = std::find_if(kept.lower_bound(stretch(corner) - 2 * reach), last, [&](const auto& other) {
      return (Triangle::Vector(other.second.data()) - place).norm() <= reach;
    });
    target = (twin == last ? kept.emplace(stretch(corner), corner) : twin)->second;
  }
  for (Corner& corner : corners) {
    if (const auto entry = joined.find(corner); entry != joined.end()) corner = entry->second;
  }
}

std::vector<Triangle> closed_surface(const std::vector<double>& numbers) {
  require(numbers.size() % 9 == 0, "each triangle must have nine numbers");
  std::vector<Corner> corners;
  for (std::size_t at = 0; at < numbers.size(); at += 3)
    corners.push_back({numbers[at], numbers[at + 1], numbers[at + 2]});
  std::vector<MeshEdge> open = open_edges(corners);
  if (!open.empty()) {
    weld(open, corners);
    open = open_edges(corners);
  }
  if (!open.empty()) {
    const MeshEdge first = std::ranges::min(open, {}, &MeshEdge::triangle);
    const auto text = [](const Corner& at) { return fmt::format("({:.7g}, {:.7g}, {:.7g})", at[0], at[1], at[2]); };
    throw BadFacet(first.triangle, fmt::format("the mesh is not closed: no triangle adjoins the edge from {} to {}; it "
                                               "has {} such edges",
                                               text(first.ends.first), text(first.ends.second), open.size()));
  }
  std::vector<Triangle> triangles;
  for (std::size_t k = 0; k < corners.size(); k += 3) {
    using Vector = Triangle::Vector;
    triangles.push_back({{Vector(corners[k].data()), Vector(corners[k + 1].data()), Vector(corners[k + 2].data())}});
  }
  require(triangles.size() >= 4, "a closed mesh needs four triangles or more");
  return triangles;
}

class Mesh : public Faceted<Triangle> {
 public:
  explicit Mesh(const std::vector<double>& triangles) : Faceted(closed_surface(triangles)) {}

  std::pair<FactorType, Parameters> wall_factor(double clearance) const override {
    std::vector<double> numbers;
    for (const Corner& corner : corners()) numbers.insert(numbers.end(), corner.begin(), corner.end());
    return {on_region(factors::mesh(), *this), {{"triangles", std::move(numbers)}, {"clearance", {clearance}}}};
  }

  // Its creases: the edges where the surface turns sharply.
  std::vector<Line> outline() const override {
    constexpr double kCosineOfCrease = 0.85;
    const std::vector<MeshEdge> edges = edges_of(corners());
    std::vector<Line> lines;
    for (std::size_t k = 0; k + 1 < edges.size(); k += 2) {
      if (outward(edges[k].triangle).dot(outward(edges[k + 1].triangle)) < kCosineOfCrease)
        lines.push_back({edges[k].ends.first, edges[k].ends.second});
    }
    return lines;
  }

 private:
  std::vector<Corner> corners() const {
    std::vector<Corner> all;
    for (const Triangle& triangle : facets()) {
      for (const Vector& corner : triangle.corners) all.push_back({corner[0], corner[1], corner[2]});
    }
    return all;
  }
};

}  // namespace

regions::Shared regions::mesh(const std::vector<double>& triangles) { return std::make_shared<Mesh>(triangles); }

FactorType factors::mesh() {
  return wall_type(
      "mesh", "A point, or its whole ball, lies inside a closed surface of triangles",
      {{"triangles", "x, y and z of each one's three corners", {0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 0, 0, 2, 0, 0, 0, 2,
                                                                0, 0, 0, 0, 0, 2, 2, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 2}}},
      [](const Parameters& values, std::size_t /*dimension*/) { return regions::mesh(values.at("triangles")); });
}

}  // namespace triweight
