#include "partition/close_pairs.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "partition/bisection.hpp"

namespace triweight {
namespace {

constexpr int kBitsPerAxis = 21;
constexpr double kRoom = 1.0001;

struct Keyed {
  std::uint64_t key;
  const double* row;
};

// Sorts by a key made of up to three cell numbers. The keys of adjacent cells then differ by fixed amounts.
std::vector<Keyed> sort_by_cell(const BallRows& balls, const Parcels<double>& parcels, double diameter) {
  std::vector<Keyed> sorted;
  for (const auto& [from, cells] : parcels) {
    for (std::size_t at = 0; at < cells.size(); at += balls.width) sorted.push_back({0, &cells[at]});
  }
  for (std::size_t axis = 0; axis < std::min<std::size_t>(balls.dimension, 3) && !sorted.empty(); ++axis) {
    const auto [least, greatest] = std::ranges::minmax(sorted, {}, [&](const Keyed& ball) { return ball.row[axis]; });
    const double low = least.row[axis] / 2;  // halves, whose differences cannot overflow
    const double side = std::max(
        {diameter / 2, std::ldexp(greatest.row[axis] / 2 - low, 1 - kBitsPerAxis), std::numeric_limits<double>::min()});
    for (Keyed& ball : sorted)
      ball.key = ball.key << kBitsPerAxis | (1 + static_cast<std::uint64_t>((ball.row[axis] / 2 - low) / side));
  }
  std::ranges::sort(sorted, {}, &Keyed::key);
  return sorted;
}

bool are_close(const double* a, const double* b, std::size_t dimension) {
  double squared = 0;
  for (std::size_t axis = 0; axis < dimension; ++axis) squared += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  const double contact = (a[dimension] + b[dimension]) * kRoom;
  return squared <= contact * contact;
}

}  // namespace

// A pair is visited by the rank whose part of space holds its lexicographically lesser centre.
void for_each_close_pair(BallRows balls, const Communicator& ranks,
                         const std::function<void(const double*, const double*)>& visit) {
  const std::size_t dimension = balls.dimension;
  std::vector<std::vector<double>> axes(dimension);
  double diameter = 0;
  for (std::size_t at = 0; at < balls.cells.size(); at += balls.width) {
    for (std::size_t axis = 0; axis < dimension; ++axis) axes[axis].push_back(balls.cells[at + axis]);
    diameter = std::max(diameter, 2 * kRoom * balls.cells[at + dimension]);
  }
  diameter = ranks.max(diameter);
  const Coordinates centres{axes, to_index(axes.front().size())};
  const Bisection boxes(ranks, centres);
  Parcels<double> parcels;
  for (Index i = 0; i < centres.count; ++i) {
    const auto row = balls.cells.begin() + static_cast<std::ptrdiff_t>(i * balls.width);
    boxes.for_each_near(centres, i, diameter, [&](int rank) {
      std::vector<double>& parcel = parcels[rank];
      parcel.insert(parcel.end(), row, row + static_cast<std::ptrdiff_t>(balls.width));
      parcel.push_back(rank == boxes.owner(centres, i) ? 1 : 0);
    });
  }
  axes.clear();
  balls.cells = std::vector<double>();
  const std::size_t is_owned = balls.width++;
  parcels = ranks.deliver(std::move(parcels));
  const std::vector<Keyed> sorted = sort_by_cell(balls, parcels, diameter);

  constexpr std::uint64_t kRow = std::uint64_t{1} << kBitsPerAxis;
  std::vector<std::uint64_t> later_rows{0};
  if (dimension > 1) later_rows.push_back(kRow);
  if (dimension > 2) later_rows.insert(later_rows.end(), {kRow * kRow - kRow, kRow * kRow, kRow * kRow + kRow});
  ranks.together([&] {
    for (const std::uint64_t offset : later_rows) {
      std::size_t first = 0;
      for (std::size_t i = 0; i < sorted.size(); ++i) {
        const std::uint64_t middle = sorted[i].key + offset;
        while (first < sorted.size() && (first <= i || sorted[first].key < middle - 1)) ++first;
        for (std::size_t j = first; j < sorted.size() && sorted[j].key <= middle + 1; ++j) {
          const double* const a = sorted[i].row;
          const double* const b = sorted[j].row;
          if (!are_close(a, b, dimension)) continue;
          if ((std::lexicographical_compare(a, a + dimension, b, b + dimension) ? a : b)[is_owned] != 0) visit(a, b);
        }
      }
    }
  });
}

}  // namespace triweight
