// Vector helpers for the general iteration and for factors.
//
// Included once for each instruction set that Highway compiles for, hence the toggling guard.
#if defined(TRIWEIGHT_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TRIWEIGHT_LANES_INL
#undef TRIWEIGHT_LANES_INL
#else
#define TRIWEIGHT_LANES_INL
#endif

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// The vector of value(0), value(1) and so on. The compiler assembles it in registers from plain loads, which beat
// gather instructions on most processors.
template <class Tag, class Value>
HWY_INLINE hn::Vec<Tag> from_lanes(Tag d, const Value& value) {
  HWY_ALIGN double lanes[hn::MaxLanes(Tag())];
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
