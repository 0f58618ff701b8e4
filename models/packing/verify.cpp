#include "models/packing/verify.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "partition/bisection.hpp"

namespace triweight::packing {
namespace {

constexpr int kBitsPerAxis = 21;

double overlap_with_walls(const Balls& balls) {
  double worst = 0;
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : balls.centre(i)) {
      if (!std::isfinite(coordinate)) return std::numeric_limits<double>::infinity();
      worst = std::max({worst, balls.radii[i] - coordinate, coordinate + balls.radii[i] - 1});
    }
  }
  return worst;
}

// Rows of a centre and a radius, for every ball that reaches into this rank's part of space. Two balls that overlap
// have a point in common, so some rank gets both.
std::vector<double> gather_by_place(const Balls& balls, const Communicator& ranks) {
  std::vector<std::vector<double>> axes(balls.dimension);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (std::size_t axis = 0; axis < balls.dimension; ++axis) axes[axis].push_back(balls.centre(i)[axis]);
  }
  const Coordinates centres{axes, balls.owners.size()};
  const Bisection boxes(ranks, centres);
  Parcels<double> parcels;
  for (Index i = 0; i < centres.count; ++i) {
    boxes.for_each_near(centres, i, balls.radii[i], [&](int rank) {
      std::vector<double>& parcel = parcels[rank];
      parcel.insert(parcel.end(), balls.centre(i).begin(), balls.centre(i).end());
      parcel.push_back(balls.radii[i]);
    });
  }
  std::vector<double> rows;
  for (const auto& entry : ranks.deliver(std::move(parcels)))
    rows.insert(rows.end(), entry.second.begin(), entry.second.end());
  return rows;
}

double overlap_between(const double* a, const double* b, std::size_t dimension) {
  double squared = 0;
  for (std::size_t axis = 0; axis < dimension; ++axis) squared += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  const double contact = a[dimension] + b[dimension];
  return squared < contact * contact ? contact - std::sqrt(squared) : 0;
}

// Sorts by a key made of up to three cell numbers. The keys of adjacent cells then differ by fixed amounts.
double overlap_among(const std::vector<double>& rows, std::size_t dimension, double diameter) {
  const std::size_t keyed_axes = std::min<std::size_t>(dimension, 3);
  const double side = std::max(diameter * 1.0001, std::ldexp(2.0, -kBitsPerAxis));
  std::vector<std::pair<std::uint64_t, const double*>> sorted;
  for (std::size_t at = 0; at < rows.size(); at += dimension + 1) {
    std::uint64_t key = 0;
    for (std::size_t axis = 0; axis < keyed_axes; ++axis) {
      key = key << kBitsPerAxis | (1 + static_cast<std::uint64_t>(std::clamp(rows[at + axis], 0.0, 1.0) / side));
    }
    sorted.emplace_back(key, &rows[at]);
  }
  std::ranges::sort(sorted, {}, [](const auto& entry) { return entry.first; });

  constexpr std::uint64_t kRow = std::uint64_t{1} << kBitsPerAxis;
  std::vector<std::uint64_t> later_rows{0};
  if (keyed_axes > 1) later_rows.push_back(kRow);
  if (keyed_axes > 2) later_rows.insert(later_rows.end(), {kRow * kRow - kRow, kRow * kRow, kRow * kRow + kRow});
  double worst = 0;
  for (const std::uint64_t offset : later_rows) {
    std::size_t first = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      const std::uint64_t middle = sorted[i].first + offset;
      while (first < sorted.size() && (first <= i || sorted[first].first < middle - 1)) ++first;
      for (std::size_t j = first; j < sorted.size() && sorted[j].first <= middle + 1; ++j) {
        worst = std::max(worst, overlap_between(sorted[i].second, sorted[j].second, dimension));
      }
    }
  }
  return worst;
}

}  // namespace

double largest_overlap(const Balls& balls, const Communicator& ranks) {
  const double walls = ranks.max(overlap_with_walls(balls));
  if (std::isinf(walls)) return walls;
  const double pairs = overlap_among(gather_by_place(balls, ranks), balls.dimension, 2 * balls.greatest_radius);
  return std::max(walls, ranks.max(pairs));
}

}  // namespace triweight::packing
