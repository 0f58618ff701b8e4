// Included once for each instruction set that Highway compiles for, hence the toggling guard.
//
// Kernels must give the same bits at any vector width: no MulAdd, no sums across lanes, no approximate reciprocals.
#if defined(TRIWEIGHT_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TRIWEIGHT_SIMD_INL
#undef TRIWEIGHT_SIMD_INL
#else
#define TRIWEIGHT_SIMD_INL
#endif

#include <hwy/highway.h>

#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Calls body(tag, begin, end) for the whole vectors of doubles among `count`, and then with one lane for the rest.
template <class Body>
HWY_INLINE void in_vectors(std::size_t count, const Body& body) {
  const hn::ScalableTag<double> wide;
  const std::size_t whole = count / hn::Lanes(wide) * hn::Lanes(wide);
  if (whole > 0) body(wide, std::size_t{0}, whole);
  if (whole < count) body(hn::CappedTag<double, 1>(), whole, count);
}

template <class Tag>
HWY_INLINE double greatest_lane(Tag d, hn::Vec<Tag> values) {
  return hn::GetLane(hn::MaxOfLanes(d, values));
}

// The vector of value(0), value(1) and so on. The compiler assembles it in registers from plain loads, which beat
// gather instructions on most processors.
template <class Tag, class Value>
HWY_INLINE hn::Vec<Tag> from_lanes(Tag d, const Value& value) {
  HWY_ALIGN hn::TFromD<Tag> lanes[hn::MaxLanes(Tag())];
  for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) lanes[lane] = value(lane);
  return hn::Load(d, lanes);
}

HWY_INLINE bool all_equal(const double* values, std::size_t count, double value) {
  bool are_equal = true;
  in_vectors(count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    auto equal = hn::Eq(hn::Zero(d), hn::Zero(d));
#pragma GCC unroll 4
    for (std::size_t i = begin; i < end; i += hn::Lanes(d))
      equal = hn::And(equal, hn::Eq(hn::LoadU(d, values + i), hn::Set(d, value)));
    are_equal = are_equal && hn::AllTrue(d, equal);
  });
  return are_equal;
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
