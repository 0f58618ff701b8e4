#include "factors/linear_form.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/linear_form.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using hn::Add, hn::And, hn::Eq, hn::IfThenElse, hn::IfThenElseZero, hn::LoadU, hn::Mul, hn::Set, hn::StoreU, hn::Zero;

// Each lane adds its factor's terms in order, so the sums do not depend on the vector width. The loops take the batch
// by value, so that the compiler knows that no store changes it.
template <class D, class Coefficients>
HWY_INLINE void sum_mixed(D d, std::size_t i, const Batch batch, const Coefficients& coefficients, LinearForms& forms) {
  const auto certain = Set(d, kCertain);
  auto excess = LoadU(d, &forms.excess[i]);
  auto least_weight = certain;
  auto squared_length = Zero(d);
  auto open_terms = Zero(d);
  for (std::size_t slot = 0; slot < batch.arity; ++slot) {
    for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
      const auto a = coefficients(slot * batch.dimension + axis);
      StoreU(a, d, batch.x(slot, axis) + i);
      const auto is_absent = Eq(a, Zero(d));
      excess = IfThenElse(is_absent, excess, Add(excess, Mul(a, LoadU(d, batch.n(slot, axis) + i))));
      const auto weight = IfThenElse(is_absent, certain, LoadU(d, batch.weight_in(slot) + i));
      squared_length = hn::IfThenZeroElse(hn::Lt(weight, least_weight), squared_length);
      least_weight = hn::Min(least_weight, weight);
      squared_length = Add(squared_length, IfThenElseZero(Eq(weight, least_weight), Mul(a, a)));
      open_terms = Add(open_terms, IfThenElseZero(hn::Lt(weight, certain), Set(d, 1)));
    }
  }
  StoreU(excess, d, &forms.excess[i]);
  StoreU(least_weight, d, &forms.weight[i]);
  StoreU(squared_length, d, &forms.squared_length[i]);
  if (!hn::AllFalse(d, Eq(open_terms, Set(d, 1)))) forms.has_lone_open_term = true;
}

template <class D, class Coefficients>
HWY_INLINE void sum_standard(D d, std::size_t i, const Batch batch, const Coefficients& coefficients,
                             LinearForms& forms) {
  auto excess = LoadU(d, &forms.excess[i]);
  auto squared_length = Zero(d);
  for (std::size_t k = 0; k < batch.arity * batch.dimension; ++k) {
    const auto a = coefficients(k);
    StoreU(a, d, batch.x_rows + k * batch.stride + i);
    excess = Add(excess, Mul(a, LoadU(d, batch.n_rows + k * batch.stride + i)));
    squared_length = Add(squared_length, Mul(a, a));
  }
  StoreU(excess, d, &forms.excess[i]);
  StoreU(Set(d, batch.standard_weight), d, &forms.weight[i]);
  StoreU(squared_length, d, &forms.squared_length[i]);
}

void sum_linear_forms(const Batch& shared, LinearForms& forms) {
  const Batch batch = shared;
  forms.all_move = !forms.has_zeros && batch.stride == batch.count &&
                   all_equal(batch.weight_in_rows, batch.arity * batch.count, batch.standard_weight);
  forms.has_lone_open_term = forms.all_move && batch.arity * batch.dimension == 1;
  in_vectors(batch.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    const auto sum = [&](std::size_t i, const auto& coefficients) HWY_ATTR {
      forms.all_move ? sum_standard(d, i, batch, coefficients, forms) : sum_mixed(d, i, batch, coefficients, forms);
    };
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      if (forms.is_shared) {
        sum(i, [d, a = forms.coefficients[0]](std::size_t k) HWY_ATTR { return Set(d, a[k]); });
      } else {
        std::array<const double*, hn::MaxLanes(decltype(d)())> a;
        for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) a[lane] = forms.coefficients[i + lane];
        sum(i, [d, a](std::size_t k) HWY_ATTR { return from_lanes(d, [&](std::size_t lane) { return a[lane][k]; }); });
      }
    }
  });
}

template <class D>
HWY_INLINE void move_mixed(D d, std::size_t i, const Batch batch, const LinearForms& forms) {
  const auto can_move = hn::Gt(LoadU(d, &forms.squared_length[i]), Zero(d));
  const auto mover_weight = LoadU(d, &forms.weight[i]);
  const auto multiplier = LoadU(d, &forms.multiplier[i]);
  const auto weight_out = LoadU(d, &forms.weight_out[i]);
  for (std::size_t slot = 0; slot < batch.arity; ++slot) {
    const auto moves = And(can_move, Eq(LoadU(d, batch.weight_in(slot) + i), mover_weight));
    StoreU(weight_out, d, batch.weight_out(slot) + i);
    for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
      const auto a = LoadU(d, batch.x(slot, axis) + i);
      const auto move = IfThenElseZero(hn::AndNot(Eq(a, Zero(d)), moves), Mul(multiplier, a));
      StoreU(hn::Sub(LoadU(d, batch.n(slot, axis) + i), move), d, batch.x(slot, axis) + i);
    }
  }
}

// This goes row by row, as the rows of wide factors do not fit the L1 cache.
template <class D>
HWY_INLINE void move_standard(D d, std::size_t begin, std::size_t end, const Batch batch, const LinearForms& forms) {
  for (std::size_t k = 0; k < batch.arity * batch.dimension; ++k) {
    for (std::size_t i = begin, at = k * batch.stride + begin; i < end; i += hn::Lanes(d), at += hn::Lanes(d)) {
      const auto move = Mul(LoadU(d, &forms.multiplier[i]), LoadU(d, batch.x_rows + at));
      StoreU(hn::Sub(LoadU(d, batch.n_rows + at), move), d, batch.x_rows + at);
      if (k < batch.arity) StoreU(LoadU(d, &forms.weight_out[i]), d, batch.weight_out_rows + at);
    }
  }
}

void move_linear_forms(const Batch& shared, const LinearForms& forms) {
  const Batch batch = shared;
  in_vectors(batch.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    if (forms.all_move) return move_standard(d, begin, end, batch, forms);
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) move_mixed(d, i, batch, forms);
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(sum_linear_forms);
HWY_EXPORT(move_linear_forms);

void sum_linear_forms(const Batch& batch, LinearForms& forms) { HWY_DYNAMIC_DISPATCH(sum_linear_forms)(batch, forms); }

void move_linear_forms(const Batch& batch, const LinearForms& forms) {
  HWY_DYNAMIC_DISPATCH(move_linear_forms)(batch, forms);
}

}  // namespace triweight
#endif
