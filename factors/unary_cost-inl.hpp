// The vector loop of the costs on one variable.
//
// Included once for each instruction set that Highway compiles for, hence the toggling guard.
#if defined(TRIWEIGHT_UNARY_COST_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TRIWEIGHT_UNARY_COST_INL
#undef TRIWEIGHT_UNARY_COST_INL
#else
#define TRIWEIGHT_UNARY_COST_INL
#endif

#include "engine/base/simd-inl.hpp"
#include "factors/batch_parameter.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// Number k of the parameter, for a vector of factors from i on. They must not be near pairs.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_parameter(Tag d, const BatchParameter& parameter, const Batch& batch, std::size_t i,
                                       std::size_t k = 0) {
  if (parameter.is_shared) return hn::Set(d, parameter(0, k));
  return from_lanes(d, [&](std::size_t lane) { return parameter(batch.ids[i + lane], k); });
}

// For a cost on one variable that treats each axis by itself, and always has an opinion. Sets x to
// minimiser(tag, i, axis, n, weight in), for each vector of factors from i on.
template <class Minimiser>
HWY_INLINE void fill_unary(const Batch& shared, const Minimiser& minimiser) {
  const Batch batch = shared;  // a private copy, which the stores below cannot alias
  for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
    in_vectors(batch.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
      for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
        const auto x = minimiser(d, i, axis, hn::LoadU(d, batch.n(0, axis) + i), hn::LoadU(d, batch.weight_in(0) + i));
        hn::StoreU(x, d, batch.x(0, axis) + i);
        hn::StoreU(hn::Set(d, batch.standard_weight), d, batch.weight_out(0) + i);
      }
    });
  }
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
