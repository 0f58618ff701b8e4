#include "engine/iteration/three_weight/near_pairs/nearness.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/base/memory.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/three_weight/near_pairs/nearness.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// Returns a bit for each lane, set if its two points are within reach. gap(axis) and `radii` are the difference of two
// places and the sum of their radii.
template <class Tag, class Gap>
HWY_INLINE std::uint64_t near_bits(Tag d, std::size_t dimension, Period period, Reach reach, const Gap& gap,
                                   hn::Vec<Tag> radii) {
  auto squared = hn::Zero(d);
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    auto along = gap(axis);
    if (!period.empty() && period[axis] > 0)
      along -= hn::Round(along * hn::Set(d, 1 / period[axis])) * hn::Set(d, period[axis]);
    squared += along * along;
  }
  const auto limit = hn::Set(d, reach.base) + hn::Set(d, reach.per_radius) * radii;
  std::array<std::uint8_t, 8> mask{};
  hn::StoreMaskBits(d, squared <= limit * limit, mask.data());
  return mask[0];
}

template <class Tag>
HWY_INLINE Index window_bits(Tag d, const PointRows& points, std::size_t dimension, Reach reach, Window window,
                             std::size_t count) {
  const double* const radii = points.rows[dimension + 1].data();
  Index bits = 0;
  for (std::size_t k = 0; k < count; k += hn::Lanes(d)) {
    const auto gap = [&](std::size_t axis) HWY_ATTR {
      const double* const row = points.rows[axis].data();
      return hn::LoadU(d, row + window.first + k) - hn::Set(d, row[window.point]);
    };
    const auto both = hn::LoadU(d, radii + window.first + k) + hn::Set(d, radii[window.point]);
    bits |= static_cast<Index>(near_bits(d, dimension, points.period, reach, gap, both)) << k;
  }
  return bits;
}

// A KnownDimension of zero means that the dimension is read at run time.
template <std::size_t KnownDimension>
void keep_near_in(const PointRows& points, Reach reach, std::span<Window> windows) {
  const std::size_t dimension = KnownDimension > 0 ? KnownDimension : points.dimension;
  const Index size = points.size();
  for (Window& window : windows) {
    if (window.first + Window::kWidth <= size) {
      window.bits &=
          window_bits(hn::CappedTag<double, Window::kWidth>(), points, dimension, reach, window, Window::kWidth);
    } else {
      window.bits &= window_bits(hn::CappedTag<double, 1>(), points, dimension, reach, window, size - window.first);
    }
  }
}

void keep_near(const PointRows& points, Reach reach, std::span<Window> windows) {
  (points.dimension == 2   ? keep_near_in<2>
   : points.dimension == 3 ? keep_near_in<3>
                           : keep_near_in<0>)(points, reach, windows);
}

// Loads a value for one end of each pair. It uses scalar loads, because gather instructions are slower on most
// processors.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_ends(Tag d, const double* row, const Pair* pairs, Index Pair::*end) {
  std::array<double, hn::MaxLanes(Tag())> values;
  for (std::size_t k = 0; k < hn::Lanes(d); ++k) values[k] = row[pairs[k].*end];
  return hn::LoadU(d, values.data());
}

template <class Tag>
HWY_INLINE std::uint64_t pair_bits(Tag d, const PointRows& points, std::size_t dimension, Reach reach,
                                   const Pair* pairs) {
  const auto gap = [&](std::size_t axis) HWY_ATTR {
    const double* const row = points.rows[axis].data();
    return load_ends(d, row, pairs, &Pair::first) - load_ends(d, row, pairs, &Pair::second);
  };
  const double* const radii = points.rows[dimension + 1].data();
  const auto both = load_ends(d, radii, pairs, &Pair::first) + load_ends(d, radii, pairs, &Pair::second);
  std::uint64_t bits = near_bits(d, dimension, points.period, reach, gap, both);
  for (std::size_t k = 0; k < hn::Lanes(d); ++k) bits |= std::uint64_t{pairs[k].is_live()} << k;
  return bits;
}

template <std::size_t KnownDimension>
std::uint64_t wanted_pairs_in(const PointRows& points, Reach reach, std::span<const Pair> pairs) {
  const std::size_t dimension = KnownDimension > 0 ? KnownDimension : points.dimension;
  const hn::CappedTag<double, 4> d;
  std::uint64_t bits = 0;
  std::size_t k = 0;
  for (; k + hn::Lanes(d) <= pairs.size(); k += hn::Lanes(d)) {
    prefetch_after(&pairs[k]);
    bits |= pair_bits(d, points, dimension, reach, &pairs[k]) << k;
  }
  for (; k < pairs.size(); ++k) bits |= pair_bits(hn::CappedTag<double, 1>(), points, dimension, reach, &pairs[k]) << k;
  return bits;
}

std::uint64_t wanted_pairs(const PointRows& points, Reach reach, std::span<const Pair> pairs) {
  return (points.dimension == 2   ? wanted_pairs_in<2>
          : points.dimension == 3 ? wanted_pairs_in<3>
                                  : wanted_pairs_in<0>)(points, reach, pairs);
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(keep_near);
HWY_EXPORT(wanted_pairs);

void keep_near(const PointRows& points, Reach reach, std::span<Window> windows) {
  HWY_DYNAMIC_DISPATCH(keep_near)(points, reach, windows);
}

std::uint64_t wanted_pairs(const PointRows& points, Reach reach, std::span<const Pair> pairs) {
  return HWY_DYNAMIC_DISPATCH(wanted_pairs)(points, reach, pairs);
}

}  // namespace triweight
#endif
