// Logarithms and powers of two on vectors, with the same bits at any width and on any processor. Highway's own fuse
// multiplications and additions where they can. Included once for each instruction set, hence the toggling guard.
#if defined(TRIWEIGHT_VECTOR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TRIWEIGHT_VECTOR_MATH_INL
#undef TRIWEIGHT_VECTOR_MATH_INL
#else
#define TRIWEIGHT_VECTOR_MATH_INL
#endif

#include <array>
#include <limits>
#include <numbers>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// The coefficients begin with that of the highest power.
template <class Tag, std::size_t Count>
HWY_INLINE hn::Vec<Tag> polynomial(Tag d, hn::Vec<Tag> x, const std::array<hn::TFromD<Tag>, Count>& coefficients) {
  auto sum = hn::Set(d, coefficients[0]);
#pragma GCC unroll 16
  for (std::size_t k = 1; k < Count; ++k) sum = hn::Add(hn::Mul(sum, x), hn::Set(d, coefficients[k]));
  return sum;
}

// Adding this rounds to a whole number, which then stands in the lowest bits.
template <class T>
inline constexpr T kRounder = T{1.5} / std::numeric_limits<T>::epsilon();

// For positive normal numbers. The error is below 2e-5 in single precision, and that of rounding in double.
template <class Tag>
HWY_INLINE hn::Vec<Tag> log_base_2(Tag d, hn::Vec<Tag> x) {
  using T = hn::TFromD<Tag>;
  constexpr int kFractionBits = std::numeric_limits<T>::digits - 1;
  const hn::RebindToSigned<Tag> di;
  const auto bits = hn::BitCast(di, x);
  const auto exponent =
      hn::ShiftRight<kFractionBits>(hn::Sub(bits, hn::BitCast(di, hn::Set(d, std::numbers::sqrt2_v<T> / 2))));
  const auto rounder = hn::Set(d, kRounder<T>);
  const auto whole = hn::Sub(hn::BitCast(d, hn::Add(exponent, hn::BitCast(di, rounder))), rounder);
  const auto rest = hn::Sub(hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<kFractionBits>(exponent))), hn::Set(d, 1));
  if constexpr (sizeof(T) == sizeof(float)) {
    constexpr std::array kFit{0.2526621F, -0.3945793F, 0.4866867F, -0.7202416F, 1.442578F};
    return hn::Add(whole, hn::Mul(rest, polynomial(d, rest, kFit)));
  } else {
    constexpr std::array kAtanhSeries{1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1.};
    const auto s = hn::Div(rest, hn::Add(rest, hn::Set(d, 2)));
    const auto atanh = hn::Mul(s, polynomial(d, hn::Mul(s, s), kAtanhSeries));
    return hn::Add(whole, hn::Mul(atanh, hn::Set(d, 2 * std::numbers::log2e)));
  }
}

// The result must be a normal number. Its relative error is below 2e-4 in single precision, and that of rounding in
// double. It is exact for whole numbers.
template <class Tag>
HWY_INLINE hn::Vec<Tag> two_to_the(Tag d, hn::Vec<Tag> x) {
  using T = hn::TFromD<Tag>;
  constexpr int kFractionBits = std::numeric_limits<T>::digits - 1;
  const hn::RebindToSigned<Tag> di;
  const auto rounded = hn::Add(x, hn::Set(d, kRounder<T>));
  const auto rest = hn::Sub(x, hn::Sub(rounded, hn::Set(d, kRounder<T>)));
  auto power = hn::Zero(d);
  if constexpr (sizeof(T) == sizeof(float)) {
    power = polynomial(d, rest, std::array{0.05500896F, 0.2422114F, 0.693283F, 1.0F});
  } else {
    constexpr auto kTaylorSeries = [] {
      std::array<double, 14> terms{};
      terms.back() = 1;
      for (std::size_t k = 1; k < terms.size(); ++k)
        terms[terms.size() - 1 - k] = terms[terms.size() - k] * std::numbers::ln2 / static_cast<double>(k);
      return terms;
    }();
    power = polynomial(d, rest, kTaylorSeries);
  }
  return hn::BitCast(d, hn::Add(hn::BitCast(di, power), hn::ShiftLeft<kFractionBits>(hn::BitCast(di, rounded))));
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
