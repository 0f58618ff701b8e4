#include "partition/cut/close_pairs.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <nanoflann.hpp>
#include <utility>

#include "partition/base/buckets.hpp"
#include "partition/base/threads.hpp"
#include "partition/cut/bisection.hpp"

namespace triweight {
namespace {

constexpr double kRoom = 1.0001;  // widens every range, so that rounding cannot hide a touching pair

// nanoflann's dataset interface. Each row ends with its ball's global number and a flag for whether this rank owns it.
struct PlacedRows {
  const double* row(std::size_t i) const { return &cells[i * width]; }
  std::size_t kdtree_get_point_count() const { return cells.size() / width; }
  double kdtree_get_pt(std::size_t i, std::size_t axis) const { return row(i)[axis]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }

  std::size_t width;
  std::vector<double> cells;
};

// nanoflann's result-set interface, which passes each point within range to `take`.
template <class Take>
struct PointsWithin {
  using DistanceType = double;
  using IndexType = Index;

  void sort() const {}
  double worstDist() const { return squared_range; }
  bool full() const { return true; }
  bool addPoint(double squared, Index point) const {
    take(squared, point);
    return true;
  }

  double squared_range;
  Take take;
};

// The points in the order of the tree's leaves, which keeps searches in the cache. nanoflann 1.5 renamed the member.
template <class Tree>
const auto& tree_order(const Tree& tree) {
  if constexpr (requires { tree.vAcc_; }) {
    return tree.vAcc_;
  } else {
    return tree.vAcc;
  }
}

// Gives each rank the balls of its part of space, and those around it.
PlacedRows deal_by_place(BallRows balls, const Communicator& ranks) {
  const std::size_t dimension = balls.dimension;
  std::vector<std::vector<double>> axes(dimension);
  for (std::vector<double>& axis : axes) reserve_to_fill(axis, balls.cells.size() / balls.width);
  double diameter = 0;
  for (std::size_t at = 0; at < balls.cells.size(); at += balls.width) {
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      double& coordinate = balls.cells[at + axis];
      if (!balls.period.empty()) coordinate = wrapped(coordinate, balls.period[axis]);
      axes[axis].push_back(coordinate);
    }
    diameter = std::max(diameter, 2 * kRoom * balls.cells[at + dimension]);
  }
  diameter = ranks.max(diameter);
  const Index count = to_index(axes.front().size());
  const Bisection boxes(ranks, {axes, count});
  axes.clear();
  const Id first_number = ranks.sum_before(count);
  Parcels<double> parcels;
  std::vector<int> near;
  for (Index i = 0; i < count; ++i) {
    const auto row = std::span(balls.cells).subspan(i * balls.width, balls.width);
    boxes.find_near(row.first(dimension), balls.period, diameter, near);
    for (const int rank : near) {
      std::vector<double>& parcel = parcels[rank];
      if (parcel.empty()) with_room(parcel, std::size_t{count} * (balls.width + 2) / ranks.size());
      parcel.insert(parcel.end(), row.begin(), row.end());
      parcel.insert(parcel.end(), {static_cast<double>(first_number + i), rank == boxes.owner(row) ? 1.0 : 0.0});
    }
  }
  balls.cells = std::vector<double>();
  return {balls.width + 2, joined(ranks.deliver(std::move(parcels)))};
}

// The larger ball of a pair looks for the smaller, so that each search needs a range of only its own ball's diameter.
void search(const PlacedRows& rows, std::size_t dimension, Period period, const PairVisitor& visit) {
  using Tree = nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, PlacedRows>, PlacedRows>;
  constexpr std::size_t kPointsPerLeaf = 16;
  if (rows.cells.empty()) return;
  const std::size_t number = rows.width - 2;
  const Tree tree(static_cast<int>(dimension), rows, {kPointsPerLeaf});
  std::vector<double> a;
  const auto take = [&](double squared, Index other) {
    const double* const b = rows.row(other);
    const double contact = (a[dimension] + b[dimension]) * kRoom;
    if (squared <= contact * contact && std::pair(b[dimension], b[number]) < std::pair(a[dimension], a[number]))
      visit(a.data(), b);
  };
  for (const Index i : tree_order(tree)) {
    a.assign(rows.row(i), rows.row(i) + rows.width);
    if (a.back() == 0) continue;
    const double range = 2 * kRoom * a[dimension];
    PointsWithin<decltype(take)> found{std::nextafter(range * range, HUGE_VAL), take};
    for_each_image(std::span(a).first(dimension), period, range, [&] { tree.findNeighbors(found, a.data(), {}); });
  }
}

// Equal slabs along the first axis.
struct Slabs {
  std::size_t of(double x) const {
    const auto many = static_cast<double>(count);
    return static_cast<std::size_t>(std::clamp((x - all.low) / (all.high - all.low) * many, 0.0, many - 1));
  }

  // Visits, once each, the slabs with a ball that one at x may touch.
  template <class Visit>
  void for_each_near(double x, Visit visit) const {
    const std::size_t first = of(x - diameter);
    const std::size_t last = of(x + diameter);
    for (std::size_t slab = first; slab <= last; ++slab) visit(slab);
    if (period > 0 && first > 0 && x - period + diameter >= all.low) visit(0);
    if (period > 0 && last + 1 < count && x + period - diameter <= all.high) visit(count - 1);
  }

  Extent all{HUGE_VAL, -HUGE_VAL};
  double diameter = 0;
  double period = 0;
  std::size_t count = 1;
};

// A slab's tree fits in the cache, and threads share out the slabs. Those are several diameters wide, so that few balls
// are in two.
void search_in_slabs(const PlacedRows& rows, std::size_t dimension, Period period, const PairVisitor& visit) {
  constexpr std::size_t kWorkToSearch = 16;  // for each ball, in edge updates
  constexpr std::size_t kBallsPerSlab = 1 << 14;
  constexpr double kLeastDiametersPerSlab = 8;
  const Index count = to_index(rows.kdtree_get_point_count());
  const std::size_t parts = parts_for(kWorkToSearch * count);
  Slabs slabs{.period = period.empty() ? 0 : period[0]};
  for (Index i = 0; i < count; ++i) {
    slabs.all = {std::min(slabs.all.low, rows.row(i)[0]), std::max(slabs.all.high, rows.row(i)[0])};
    slabs.diameter = std::max(slabs.diameter, 2 * kRoom * rows.row(i)[dimension]);
  }
  const double width = slabs.all.high - slabs.all.low;
  const double wanted = std::min(width / (kLeastDiametersPerSlab * slabs.diameter),
                                 static_cast<double>(std::max(parts, count / kBallsPerSlab)));
  if (!(wanted >= 2) || !std::isfinite(width)) return search(rows, dimension, period, visit);
  slabs.count = static_cast<std::size_t>(wanted);

  std::vector<Index> starts;
  std::vector<Index> members;
  fill_buckets(slabs.count, starts, members, [&](auto put) {
    for (Index i = 0; i < count; ++i) slabs.for_each_near(rows.row(i)[0], [&](std::size_t slab) { put(slab, i); });
  });
  std::mutex turn;
  for_each_task(slabs.count, parts, [&](std::size_t /*part*/, std::size_t slab) {
    PlacedRows some{rows.width, std::vector<double>((starts[slab + 1] - starts[slab]) * rows.width)};
    double* end = some.cells.data();
    for (Index k = starts[slab]; k < starts[slab + 1]; ++k) end = std::copy_n(rows.row(members[k]), rows.width, end);
    for (double* row = some.cells.data(); row < end; row += rows.width) {
      if (slabs.of(row[0]) != slab) row[rows.width - 1] = 0;
    }
    search(some, dimension, period, [&](const double* a, const double* b) {
      const std::scoped_lock lock(turn);
      visit(a, b);
    });
  });
}

}  // namespace

void for_each_close_pair(BallRows balls, const Communicator& ranks, const PairVisitor& visit, bool in_any_order) {
  const std::size_t dimension = balls.dimension;
  const Period period = balls.period;
  const PlacedRows rows = deal_by_place(std::move(balls), ranks);
  ranks.together([&] { (in_any_order ? search_in_slabs : search)(rows, dimension, period, visit); });
}

}  // namespace triweight
