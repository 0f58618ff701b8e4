#include "models/packing/holes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "factors/geometry.hpp"
#include "partition/cut/close_pairs.hpp"

namespace triweight::packing {
namespace {

// These bound the work of fill_holes: the random places that it tries, and its tests for overlap between added balls.
constexpr std::size_t kPlacesPerBall = 200;
constexpr std::size_t kMostPlaces = 1'000'000;
constexpr std::size_t kMostComparisons = 200'000'000;

}  // namespace

// Balls and places share one search for close pairs. A row holds a centre, a reach and a tag, which is a ball's radius
// or minus a place's index. Places have zero reach, so two places never form a pair.
std::vector<double> rank_places(const Balls& all, std::span<const double> centres, double scale, double radius,
                                std::size_t count, std::uint64_t seed) {
  const std::size_t dimension = all.dimension;
  constexpr double kAmpleRoom = 1.25;     // in radii; places with more room than this rank as equal
  constexpr double kWallClearance = 0.8;  // in radii: the least distance from a place to a wall
  const double far = kAmpleRoom * radius;
  BallRows rows{dimension, dimension + 2, {}, all.container.period()};
  const auto add = [&](std::span<const double> centre, double reach, double tag) {
    rows.cells.insert(rows.cells.end(), centre.begin(), centre.end());
    rows.cells.insert(rows.cells.end(), {reach, tag});
  };
  for (Index i = 0; i < all.count; ++i) {
    const auto centre = centres.subspan(i * dimension, dimension);
    if (!std::isnan(centre[0])) add(centre, scale * all.radii[i] + far, scale * all.radii[i]);
  }
  std::vector<double> places(count * dimension);
  for (std::size_t k = 0; k < count; ++k) {
    const auto place = std::span(places).subspan(k * dimension, dimension);
    all.container.draw_place({seed, Random::Purpose::repair}, k, kWallClearance * radius, place);
    add(place, 0, -static_cast<double>(k));
  }
  std::vector<double> rooms(count, far);
  for_each_close_pair(std::move(rows), {}, [&](const double* ball, const double* place) {
    if (place[dimension] > 0 || ball[dimension] == 0) return;
    double& room = rooms[static_cast<std::size_t>(-place[dimension + 1])];
    room = std::min(
        room, length(dimension, [&](std::size_t axis) { return ball[axis] - place[axis]; }) - ball[dimension + 1]);
  });
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](Index k) { return rooms[k]; });
  std::vector<double> ranked;
  for (const Index k : order) std::copy_n(&places[k * dimension], dimension, std::back_inserter(ranked));
  return ranked;
}

void fill_holes(Balls& balls, std::uint64_t seed, const Communicator& ranks) {
  if (!ranks.any(std::ranges::any_of(balls.centres, [](double x) { return std::isnan(x); }))) return;
  Balls all = all_on_each_rank(balls, ranks);
  std::vector<Index> added;
  for (Index i = 0; i < all.count; ++i) {
    if (std::isnan(all.centre(i)[0])) added.push_back(i);
  }
  std::ranges::stable_sort(added, std::greater{}, [&](Index i) { return all.radii[i]; });
  const std::vector<double> places = rank_places(all, all.centres, 1, all.radii[added.front()],
                                                 std::min(kPlacesPerBall * all.count, kMostPlaces), seed);
  std::size_t placed = 0;
  for (std::size_t at = 0, comparisons = 0;
       at < places.size() && placed < added.size() && comparisons < kMostComparisons; at += all.dimension) {
    const Index ball = added[placed];
    const auto is_in_the_way = [&](Index other) {
      ++comparisons;
      return length(all.dimension, [&](std::size_t axis) { return places[at + axis] - all.centre(other)[axis]; }) <
             all.radii[ball] + all.radii[other] + all.container.gap;
    };
    if (std::ranges::any_of(std::span(added).first(placed), is_in_the_way)) continue;
    std::copy_n(&places[at], all.dimension, all.centre(ball).begin());
    ++placed;
  }
  for (Index i = 0; i < balls.owners.size(); ++i)
    std::ranges::copy(all.centre(static_cast<Index>(balls.owners.item(i))), balls.centre(i).begin());
}

}  // namespace triweight::packing
