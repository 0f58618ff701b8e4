#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "factors/pairwise_intersection.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

// Centres closer than this fraction of their contact distance count as coincident, and are parted in a random
// direction.
constexpr double kCoincident = 0x1p-100;

// The two balls move in the ratio of first to second.
template <class Vector>
struct Mobility {
  Vector first;
  Vector second;
};

template <class Tag>
HWY_INLINE Mobility<hn::Vec<Tag>> mobility(Tag d, const Batch& batch, std::size_t i) {
  const auto a = hn::LoadU(d, batch.weight_in(0) + i);
  const auto b = hn::LoadU(d, batch.weight_in(1) + i);
  const auto one = hn::Set(d, 1);
  const auto all_or_nothing = hn::Or(hn::Eq(a, b), hn::Eq(hn::Max(a, b), hn::Set(d, kCertain)));
  return {hn::IfThenElse(all_or_nothing, hn::IfThenElseZero(hn::Le(a, b), one), b),
          hn::IfThenElse(all_or_nothing, hn::IfThenElseZero(hn::Le(b, a), one), a)};
}

HWY_NOINLINE void part_at_random(const Batch& batch, std::size_t i, double contact) {
  const auto direction = [&](std::size_t axis) { return batch.draw(i, axis) - (0x1p31 - 0.5); };
  double squared = 0;
  for (std::size_t axis = 0; axis < batch.dimension; ++axis) squared += direction(axis) * direction(axis);
  const auto shares = mobility(hn::CappedTag<double, 1>(), batch, i);
  const double first = hn::GetLane(shares.first);
  const double second = hn::GetLane(shares.second);
  const double push = contact / (std::sqrt(squared) * (first + second));
  for (std::size_t axis = 0; axis < batch.dimension; ++axis) {
    batch.x(0, axis)[i] = batch.n(0, axis)[i] - push * first * direction(axis);
    batch.x(1, axis)[i] = batch.n(1, axis)[i] + push * second * direction(axis);
  }
}

template <std::size_t KnownDimension, class Tag>
HWY_INLINE void separate_range(Tag d, std::size_t begin, std::size_t end, const Batch& shared, double clearance) {
  const Batch batch = shared;  // a private copy, which the stores below cannot alias
  const std::size_t dimension = KnownDimension > 0 ? KnownDimension : batch.dimension;
  for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
    auto squared = hn::Zero(d);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const auto gap = hn::Sub(hn::LoadU(d, batch.n(1, axis) + i), hn::LoadU(d, batch.n(0, axis) + i));
      squared = hn::Add(squared, hn::Mul(gap, gap));
    }
    const auto radii = hn::Add(hn::LoadU(d, batch.radius(0) + i), hn::LoadU(d, batch.radius(1) + i));
    const auto contact = hn::Add(hn::Set(d, clearance), radii);
    const auto distance = hn::Sqrt(squared);
    const auto overlaps = hn::Lt(distance, contact);
    const auto shares = mobility(d, batch, i);
    const auto push = hn::IfThenElseZero(
        overlaps, hn::Div(hn::Sub(contact, distance), hn::Mul(distance, hn::Add(shares.first, shares.second))));
    const auto push_first = hn::Mul(push, shares.first);
    const auto push_second = hn::Mul(push, shares.second);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const auto a = hn::LoadU(d, batch.n(0, axis) + i);
      const auto b = hn::LoadU(d, batch.n(1, axis) + i);
      hn::StoreU(hn::Sub(a, hn::Mul(push_first, hn::Sub(b, a))), d, batch.x(0, axis) + i);
      hn::StoreU(hn::Add(b, hn::Mul(push_second, hn::Sub(b, a))), d, batch.x(1, axis) + i);
    }
    const auto weight = hn::IfThenElseZero(overlaps, hn::Set(d, batch.standard_weight));
    hn::StoreU(weight, d, batch.weight_out(0) + i);
    hn::StoreU(weight, d, batch.weight_out(1) + i);

    const auto coincident = hn::Lt(distance, hn::Mul(contact, hn::Set(d, kCoincident)));
    if (HWY_LIKELY(hn::AllFalse(d, coincident))) continue;
    HWY_ALIGN double contacts[HWY_MAX_BYTES / sizeof(double)];
    hn::Store(hn::IfThenElseZero(coincident, contact), d, contacts);
    for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) {
      if (contacts[lane] > 0) part_at_random(shared, i + lane, contacts[lane]);
    }
  }
}

void separate(const Batch& batch, double clearance) {
  in_vectors(batch.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    if (batch.dimension == 2) return separate_range<2>(d, begin, end, batch, clearance);
    if (batch.dimension == 3) return separate_range<3>(d, begin, end, batch, clearance);
    separate_range<0>(d, begin, end, batch, clearance);
  });
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(separate);

namespace {

class PairwiseIntersection : public Factor {
 public:
  PairwiseIntersection(const Parameters& parameters, const Shape& shape)
      : contact_{2 * single_number(parameters, "radius"), 1} {
    require_arity(shape, 2);
    require(contact_.base >= 0, "the radius is negative");
  }

  Abilities abilities() const override { return {.reach = contact_, .tightens = true}; }
  void minimise(const Batch& batch) const override { HWY_DYNAMIC_DISPATCH(separate)(batch, contact_.base); }

  double violation(const Assignment& at) const override {
    const double distance =
        length(at.dimension, [&](std::size_t axis) { return at.value(1, axis) - at.value(0, axis); });
    return std::max(contact_.between(at.radii[0], at.radii[1]) - distance, 0.0);
  }

 private:
  Reach contact_;
};

}  // namespace

FactorType factors::pairwise_intersection() {
  return factor_type<PairwiseIntersection>("pairwise_intersection", "Two balls do not overlap; for near pairs",
                                           {{"radius", "added to each variable's own", {0}, true}});
}

}  // namespace triweight
#endif
