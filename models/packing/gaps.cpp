#include "models/packing/gaps.hpp"

#include <algorithm>
#include <utility>

#include "factors/geometry.hpp"
#include "models/packing/verify.hpp"
#include "partition/base/buckets.hpp"

namespace triweight::packing {
namespace {

constexpr double kBalancedNormals = 1e-5;  // contacts balance if the sum of their unit normals is shorter than this

template <class Direction>
void add(Gaps& gaps, const Gap& gap, Direction direction) {
  gaps.list.push_back(gap);
  const double size = length(gaps.dimension, direction);
  for (std::size_t axis = 0; axis < gaps.dimension; ++axis)
    gaps.normals.push_back(size > 0 ? direction(axis) / size : 0);
}

// A ball's own periodic image counts as a wall with no direction.
void add_walls(const Balls& all, Index ball, std::span<const double> centre, double scale, double margin, Gaps& gaps) {
  const Container& container = all.container;
  const double radius = all.radii[ball];
  if (const double room = container.radius_between_images(); room <= scale * radius + margin)
    add(gaps, {ball, kAbsent, room, radius}, [](std::size_t /*axis*/) { return 0.0; });
  const Gap wall{ball, kAbsent, -container.wall_gap, radius + all.wall_padding};
  container.region().visit_walls(centre, wall.overlap(scale) + margin, [&gaps, &wall](double depth, auto outward) {
    gaps.list.push_back({wall.ball, kAbsent, depth + wall.distance, wall.contact});
    gaps.normals.insert(gaps.normals.end(), outward.begin(), outward.end());
  });
}

}  // namespace

double Gaps::allowed_scale() const {
  double scale = ceiling;
  for (const Gap& gap : list) scale = std::min(scale, gap.distance / gap.contact);
  return std::max(scale, 0.0);
}

Gaps find_gaps(const Balls& all, std::span<const double> centres, double scale, double margin) {
  const std::size_t dimension = all.dimension;
  Gaps gaps{dimension, scale};
  BallRows rows = rows_of(all, centres, scale);
  for (Index i = 0; i < all.count; ++i) {
    rows.cells[i * rows.width + dimension] += margin;
    add_walls(all, i, centres.subspan(i * dimension, dimension), scale, margin, gaps);
  }
  for_each_close_pair(std::move(rows), {}, [&](const double* a, const double* b) {
    const auto apart = [&](std::size_t axis) { return b[axis] - a[axis]; };
    const double distance = length(dimension, apart);
    if (distance > a[dimension] + b[dimension]) return;
    add(gaps,
        {static_cast<Index>(a[dimension + 2]), static_cast<Index>(b[dimension + 2]), distance - all.container.gap,
         a[dimension + 1] + b[dimension + 1]},
        apart);
  });
  return gaps;
}

// A ball is held if it has more contacts than dimensions, or if its contacts balance, as two opposite ones do in a
// straight row from wall to wall.
Contacts find_contacts(const Balls& all, double touching_share) {
  Contacts contacts{find_gaps(all, all.centres, 1 + touching_share), std::vector<bool>(all.count)};
  const Gaps& gaps = contacts.gaps;
  std::vector<Index> starts;
  std::vector<Index> touching;
  fill_buckets(all.count, starts, touching, [&](auto put) {
    for (Index k = 0; k < gaps.list.size(); ++k) {
      put(gaps.list[k].ball, k);
      if (!gaps.list[k].is_wall()) put(gaps.list[k].other, k);
    }
  });
  std::vector<double> sum(all.dimension);
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (Index ball = 0; ball < all.count; ++ball) {
      if (contacts.is_rattler[ball]) continue;
      std::size_t held = 0;
      std::ranges::fill(sum, 0);
      for (const Index k : std::span(touching).subspan(starts[ball], starts[ball + 1] - starts[ball])) {
        const Gap& gap = gaps.list[k];
        if (contacts.is_rattler[gap.ball] || (!gap.is_wall() && contacts.is_rattler[gap.other])) continue;
        ++held;
        for (std::size_t axis = 0; axis < sum.size(); ++axis)
          sum[axis] += (gap.ball == ball ? 1 : -1) * gaps.normal(k)[axis];
      }
      const bool is_balanced =
          held > 0 && length(sum.size(), [&](std::size_t axis) { return sum[axis]; }) < kBalancedNormals;
      if (held <= all.dimension && !is_balanced) contacts.is_rattler[ball] = has_changed = true;
    }
  }
  return contacts;
}

}  // namespace triweight::packing
