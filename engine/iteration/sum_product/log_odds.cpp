#include "engine/iteration/sum_product/log_odds.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/sum_product/log_odds.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

void take_powers(double* values, std::size_t count) {
  in_vectors(count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      const auto x = hn::Clamp(hn::LoadU(d, values + i), hn::Set(d, -kLargestLogOdds), hn::Set(d, kLargestLogOdds));
      hn::StoreU(two_to_the(d, x), d, values + i);
    }
  });
}

void take_logarithms(double* values, std::size_t count) {
  static_assert(kLargestLogOdds == 480);
  in_vectors(count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      const auto x = hn::Clamp(hn::LoadU(d, values + i), hn::Set(d, 0x1p-480), hn::Set(d, 0x1p480));
      hn::StoreU(log_base_2(d, x), d, values + i);
    }
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(take_powers);
HWY_EXPORT(take_logarithms);

void to_odds(std::span<double> log_odds) { HWY_DYNAMIC_DISPATCH(take_powers)(log_odds.data(), log_odds.size()); }
void to_log_odds(std::span<double> odds) { HWY_DYNAMIC_DISPATCH(take_logarithms)(odds.data(), odds.size()); }

}  // namespace triweight
#endif
