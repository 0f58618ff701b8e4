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

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
