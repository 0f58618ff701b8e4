#include <algorithm>
#include <cmath>

#include "engine/base/random.hpp"
#include "factors/built_in.hpp"
#include "factors/catalogue.hpp"
#include "factors/containers/region.hpp"
#include "tests/support/support.hpp"

namespace triweight {
namespace {

// A cube's twelve triangles, each turned a random way.
void add_cube(double low, double high, RandomStream& random, std::vector<double>& triangles) {
  for (int face = 0; face < 12; ++face) {
    const std::array<std::array<int, 2>, 3> corners{{{0, 0}, {1, 1}, {face % 2, 1 - face % 2}}};
    for (const int k : random.permutation(3)) {
      std::array<int, 3> bits{face / 2 % 2, corners[k][0], corners[k][1]};
      std::rotate(bits.begin(), bits.begin() + face / 4, bits.end());
      for (const int bit : bits) triangles.push_back(bit == 0 ? low : high);
    }
  }
}

double depth_in_cube(double low, double high, const std::vector<double>& point) {
  double inside = HUGE_VAL;
  double squared = 0;
  for (const double x : point) {
    inside = std::min({inside, x - low, high - x});
    squared += std::pow(std::max({low - x, x - high, 0.0}), 2);
  }
  return inside >= 0 ? inside : -std::sqrt(squared);
}

TEST(Containers, AMeshWithACavityHasTheDepthsOfItsClosedForm) {
  RandomStream random(1);
  std::vector<double> triangles;
  add_cube(0, 6, random, triangles);
  add_cube(2, 4, random, triangles);
  const regions::Shared mesh = regions::mesh(triangles);
  EXPECT_NEAR(mesh->volume, 216 - 8, 1e-12);
  for (int trial = 0; trial < 400; ++trial) {
    std::vector<double> point = random.reals(3, -1, 7);
    for (double& x : point) x = trial % 2 == 0 ? x : std::round(2 * x) / 2;  // rays then hit edges and corners
    const auto depth = [&] { return std::min(depth_in_cube(0, 6, point), -depth_in_cube(2, 4, point)); };
    EXPECT_NEAR(mesh->depth(point, HUGE_VAL), depth(), 1e-12);
    const double radius = random.real(0, 1.1);  // above 1, a ball fits only near the edges
    const bool fits = depth() >= radius;
    EXPECT_EQ(mesh->project(point, radius), !fits);
    EXPECT_GE(depth(), radius - 1e-12);
  }
}

TEST(Containers, BodiesThatOverlapOrAreFarFromTheOrigin) {
  RandomStream random(4);
  std::vector<double> triangles;
  add_cube(0, 4, random, triangles);
  add_cube(1, 5, random, triangles);
  EXPECT_NEAR(regions::mesh(triangles)->volume, 2 * (64 - 27), 1);
  triangles.clear();
  add_cube(5e6, 5e6 + 1, random, triangles);
  EXPECT_NEAR(regions::mesh(triangles)->volume, 1, 1e-9);
  triangles.resize(triangles.size() - 18);
  EXPECT_THROW(regions::mesh(triangles), BadFacet);
}

TEST(Containers, ABallAtAMeshsCornerTouchesEachFaceOnce) {
  RandomStream random(2);
  std::vector<double> triangles;
  add_cube(0, 6, random, triangles);
  std::vector<double> depths;
  regions::mesh(triangles)->visit_walls(std::vector{1.0, 1.0, 1.5}, 2,
                                        [&](double depth, auto /*outward*/) { depths.push_back(depth); });
  EXPECT_THAT(depths, ::testing::ElementsAre(1, 1, 1.5));
}

// Corners on a small grid make many sides that touch, or that lie on one line.
TEST(Containers, APolygonIsRefusedJustIfTwoSidesMeet) {
  RandomStream random(3);
  int simple = 0;
  for (int trial = 0; trial < 300; ++trial) {
    constexpr std::size_t kCorners = 5;
    constexpr int kSteps = 840;
    std::vector<double> corners;
    const std::vector<int> nodes = random.permutation(9);
    for (std::size_t k = 0; k < kCorners; ++k) {
      const int row = nodes[k] / 3;
      corners.insert(corners.end(), {static_cast<double>(nodes[k] % 3), static_cast<double>(row)});
    }
    std::vector<std::pair<double, double>> visited;  // every crossing is at a whole number of steps on both sides
    double area = 0;
    for (std::size_t k = 0; k < kCorners; ++k) {
      const double* const a = &corners[2 * k];
      const double* const b = &corners[2 * ((k + 1) % kCorners)];
      area += (a[0] * b[1] - a[1] * b[0]) / 2;
      for (int step = 0; step < kSteps; ++step)
        visited.emplace_back(a[0] * (kSteps - step) + b[0] * step, a[1] * (kSteps - step) + b[1] * step);
    }
    std::ranges::sort(visited);
    if (std::ranges::adjacent_find(visited) != visited.end()) {
      EXPECT_THROW(regions::polygon(corners), std::invalid_argument);
    } else {
      EXPECT_NEAR(regions::polygon(corners)->volume, std::abs(area), 1e-12);
      ++simple;
    }
  }
  EXPECT_GT(simple, 20);
}

TEST(Containers, APluginKeepsANameThatWasBuiltInLater) {
  Catalogue types = catalogue();
  FactorType own = factors::box();
  own.name = "cylinder";
  types.add(own, "old.so");
  EXPECT_EQ(types.find("cylinder").origin, "old.so");
  EXPECT_THROW(types.add(own, "other.so"), Error);
}

}  // namespace
}  // namespace triweight
