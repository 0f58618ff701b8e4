#include "engine/iteration/three_weight/kernels.hpp"

#include <algorithm>
#include <array>

#include <triweight/factor.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/three_weight/kernels.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using kernels::kReset;
using kernels::kTallyWidth;

// Plain loads: gather instructions are slower than these on most processors.
HWY_INLINE void fetch(const double* row, const Index* members, std::size_t count, double* HWY_RESTRICT out) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < count; ++i) out[i] = row[members[i]];
}

// On entry n holds z, and weight_in the votes.
template <class Tag>
HWY_INLINE void finish_slot(Tag d, std::size_t begin, std::size_t end, const kernels::Edges edges, std::size_t slot,
                            const kernels::Settings settings) {
  const auto infinity = hn::Set(d, kCertain);
  const auto rho = hn::Set(d, settings.rho);
  const auto step = hn::Set(d, settings.previous_step);
  const auto least_votes = hn::Set(d, settings.three_weights && !settings.has_momentum ? 1 : 0);
  for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
    const auto weight_sums = hn::LoadU(d, edges.weight_in + slot * edges.stride + i);
    const auto certain = hn::Eq(weight_sums, infinity);
    const auto weight = hn::IfThenElse(certain, infinity, hn::IfThenElseZero(hn::Ge(weight_sums, least_votes), rho));
    hn::StoreU(weight, d, edges.weight_in + slot * edges.stride + i);
    double* const radius = edges.radius + slot * edges.stride + i;
    const auto swollen = hn::Mul(hn::LoadU(d, radius), hn::Set(d, settings.swell));
    hn::StoreU(hn::Add(swollen, hn::IfThenZeroElse(certain, hn::Set(d, settings.margin))), d, radius);
    const auto contested = hn::AndNot(certain, hn::Gt(weight_sums, hn::Set(d, 1)));
    for (std::size_t axis = 0; axis < edges.dimension; ++axis) {
      const std::size_t at = (slot * edges.dimension + axis) * edges.stride + i;
      const auto z = hn::LoadU(d, edges.n + at);
      const auto begun = hn::LoadU(d, edges.u + at);
      const auto u = hn::IfThenElseZero(hn::And(contested, hn::Lt(begun, infinity)), hn::Sub(begun, hn::Mul(step, z)));
      hn::StoreU(u, d, edges.u + at);
      hn::StoreU(hn::Sub(z, u), d, edges.n + at);
    }
  }
}

void receive(const kernels::Edges& edges, const kernels::Nodes& nodes, const Index* members,
             const kernels::Settings& settings) {
  constexpr std::size_t kPerCacheLine = 8;
  for (std::size_t slot = 0; slot < edges.arity; ++slot) {
    const std::size_t row = slot * edges.stride;
    const Index* const column = members + row;
    for (std::size_t axis = 0; axis < edges.dimension; ++axis) {
      const std::size_t at = (slot * edges.dimension + axis) * edges.stride;
      for (std::size_t i = 0; i < edges.count; i += kPerCacheLine) __builtin_prefetch(edges.u + at + i);
      fetch(nodes.beliefs[axis], column, edges.count, edges.n + at);
    }
    fetch(nodes.weight_sums, column, edges.count, edges.weight_in + row);
    if (nodes.radii == nullptr) {
      std::fill_n(edges.radius + row, edges.count, 0);
    } else {
      fetch(nodes.radii, column, edges.count, edges.radius + row);
    }
  }
  in_vectors(edges.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    for (std::size_t slot = 0; slot < edges.arity; ++slot) finish_slot(d, begin, end, edges, slot, settings);
  });
}

template <class Tag>
HWY_INLINE void respond_range(Tag d, std::size_t begin, std::size_t end, const kernels::Edges edges,
                              const kernels::Settings settings, kernels::Response& response) {
  const auto zero = hn::Zero(d);
  const auto infinity = hn::Set(d, kCertain);
  const auto step = hn::Set(d, settings.step);
  const auto silent_up_to = hn::Set(d, settings.three_weights ? 0 : -1);
  const auto certain_vote = hn::Set(d, settings.three_weights && settings.deduces ? kCertain : 1);
  auto residual = zero;
  auto largest = zero;
  auto largest_certain = zero;
  auto sound = hn::Eq(zero, zero);
  for (std::size_t slot = 0; slot < edges.arity; ++slot) {
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      const auto weight = hn::LoadU(d, edges.weight_out + slot * edges.stride + i);
      const auto speaks = hn::Gt(weight, silent_up_to);
      const auto vote =
          hn::IfThenElse(hn::Eq(weight, infinity), certain_vote, hn::IfThenElseZero(speaks, hn::Set(d, 1)));
      hn::StoreU(vote, d, edges.vote + slot * edges.stride + i);
      const auto certain = hn::Eq(vote, infinity);
      const auto standard = hn::AndNot(certain, speaks);
      const auto was_certain = hn::Eq(hn::LoadU(d, edges.weight_in + slot * edges.stride + i), infinity);
      sound = hn::And(sound, hn::Ge(weight, zero));
      for (std::size_t axis = 0; axis < edges.dimension; ++axis) {
        const std::size_t at = (slot * edges.dimension + axis) * edges.stride + i;
        const auto x = hn::LoadU(d, edges.x + at);
        const auto u = hn::LoadU(d, edges.u + at);
        const auto move = hn::Sub(x, hn::LoadU(d, edges.n + at));
        const auto distance = hn::Abs(move);
        sound = hn::And(sound, hn::Lt(distance, infinity));
        largest = hn::Max(largest, distance);
        largest_certain = hn::Max(largest_certain, hn::IfThenElseZero(was_certain, distance));
        residual = hn::Max(residual, hn::Abs(hn::Sub(move, u)));
        hn::StoreU(hn::IfThenElse(certain, x, hn::IfThenElseZero(speaks, move)), d, edges.move + at);
        hn::StoreU(hn::IfThenElse(standard, hn::Add(u, hn::Mul(step, x)), hn::Set(d, kReset)), d, edges.u + at);
      }
    }
  }
  response.residual = std::max(response.residual, greatest_lane(d, residual));
  response.largest_move = std::max(response.largest_move, greatest_lane(d, largest));
  response.largest_certain_move = std::max(response.largest_certain_move, greatest_lane(d, largest_certain));
  response.finite = response.finite && hn::AllTrue(d, sound);
}

kernels::Response respond(const kernels::Edges& edges, const kernels::Settings& settings) {
  kernels::Response response;
  in_vectors(edges.count, [&](auto d, std::size_t begin, std::size_t end)
                              HWY_ATTR { respond_range(d, begin, end, edges, settings, response); });
  return response;
}

// Adding 1.5 * 2^52 rounds to an integer, and leaves it in the low bits.
template <class Tag>
HWY_INLINE auto to_fixed(Tag d, const double* row, std::size_t i, double scale) {
  const hn::RebindToSigned<Tag> integers;
  if (row == nullptr) return hn::Zero(integers);
  const auto shift = hn::Set(d, 0x1.8p52);
  const auto shifted = hn::Add(hn::Mul(hn::LoadU(d, row + i), hn::Set(d, scale)), shift);
  return hn::Sub(hn::BitCast(integers, shifted), hn::BitCast(integers, shift));
}

// Turns the rows into one record for each edge, so that a node takes all four in one addition.
HWY_INLINE void scatter_plane(const std::array<const double*, kTallyWidth> rows, double first_scale, double scale,
                              const Index* members, std::size_t count, std::int64_t* plane) {
  constexpr std::size_t kChunk = 64;
  HWY_ALIGN std::int64_t records[kChunk * kTallyWidth];
  for (std::size_t done = 0; done < count; done += kChunk) {
    const std::size_t size = std::min(kChunk, count - done);
    in_vectors(size, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
      for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
        hn::StoreInterleaved4(to_fixed(d, rows[0], done + i, first_scale), to_fixed(d, rows[1], done + i, scale),
                              to_fixed(d, rows[2], done + i, scale), to_fixed(d, rows[3], done + i, scale),
                              hn::RebindToSigned<decltype(d)>(), records + i * kTallyWidth);
      }
    });
    const hn::CappedTag<std::int64_t, kTallyWidth> d;
    for (std::size_t i = 0; i < size; ++i) {
      std::int64_t* const tally = plane + std::size_t{members[done + i]} * kTallyWidth;
      for (std::size_t k = 0; k < kTallyWidth; k += hn::Lanes(d)) {
        hn::StoreU(hn::Add(hn::LoadU(d, tally + k), hn::Load(d, records + i * kTallyWidth + k)), d, tally + k);
      }
    }
  }
}

void scatter(const kernels::Edges& edges, const Index* members, double scale, std::span<std::int64_t* const> planes) {
  for (std::size_t slot = 0; slot < edges.arity; ++slot) {
    for (std::size_t plane = 0; plane < planes.size(); ++plane) {
      std::array<const double*, kTallyWidth> rows{};
      for (std::size_t k = 0; k < kTallyWidth; ++k) {
        const std::size_t row = plane * kTallyWidth + k;
        if (row == 0) {
          rows[k] = edges.vote + slot * edges.stride;
        } else if (row <= edges.dimension) {
          rows[k] = edges.move + (slot * edges.dimension + row - 1) * edges.stride;
        }
      }
      scatter_plane(rows, plane == 0 ? 1 : scale, scale, members + slot * edges.stride, edges.count, planes[plane]);
    }
  }
}

void collect(std::span<std::int64_t* const> planes, double scale, const kernels::Sums& sums) {
  for (std::size_t plane = 0; plane < planes.size(); ++plane) {
    std::int64_t* const tallies = planes[plane] + std::size_t{sums.first} * kTallyWidth;
    double* const rows = sums.row(plane * kTallyWidth);
    const std::size_t stride = sums.stride;
    in_vectors(sums.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> integers;
      const auto unit = hn::Set(d, 1 / scale);
      const auto first_unit = plane == 0 ? hn::Set(d, 1) : unit;
      for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
        hn::Vec<decltype(integers)> a, b, c, e;
        hn::LoadInterleaved4(integers, tallies + i * kTallyWidth, a, b, c, e);
        hn::StoreU(hn::Mul(hn::ConvertTo(d, a), first_unit), d, rows + i);
        hn::StoreU(hn::Mul(hn::ConvertTo(d, b), unit), d, rows + stride + i);
        hn::StoreU(hn::Mul(hn::ConvertTo(d, c), unit), d, rows + 2 * stride + i);
        hn::StoreU(hn::Mul(hn::ConvertTo(d, e), unit), d, rows + 3 * stride + i);
      }
    });
    std::fill_n(tallies, sums.count * kTallyWidth, 0);
  }
}

template <class Tag>
HWY_INLINE void accelerate_range(Tag d, std::size_t begin, std::size_t end, const kernels::Sums sums,
                                 std::span<double* const> velocities, double gain, double momentum, double longest) {
  const auto one = hn::Set(d, 1);
  const auto fastest = hn::Set(d, longest * longest);
  const auto slowest = hn::Set(d, longest * longest * 0x1p-120);  // a free point would coast on into subnormals
  for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
    const auto voters = hn::Max(hn::LoadU(d, sums.row(0) + i), one);
    const auto share = hn::Div(hn::Set(d, gain), voters);
    auto squared = hn::Zero(d);
    for (std::size_t axis = 0; axis < sums.dimension; ++axis) {
      double* const velocity = velocities[axis] + sums.first + i;
      const auto v = hn::Add(hn::Mul(hn::LoadU(d, velocity), hn::Set(d, momentum)),
                             hn::Mul(hn::LoadU(d, sums.row(1 + axis) + i), share));
      hn::StoreU(v, d, velocity);
      squared = hn::Add(squared, hn::Mul(v, v));
    }
    const auto is_fast = hn::Gt(squared, fastest);
    auto brake = hn::IfThenElseZero(hn::Gt(squared, slowest), one);
    if (!hn::AllFalse(d, is_fast)) brake = hn::IfThenElse(is_fast, hn::Sqrt(hn::Div(fastest, squared)), brake);
    for (std::size_t axis = 0; axis < sums.dimension; ++axis) {
      double* const velocity = velocities[axis] + sums.first + i;
      const auto v = hn::Mul(hn::LoadU(d, velocity), brake);
      hn::StoreU(v, d, velocity);
      hn::StoreU(hn::Mul(v, voters), d, sums.row(1 + axis) + i);
    }
  }
}

void accelerate(const kernels::Sums& sums, std::span<double* const> velocities, double gain, double momentum,
                double longest) {
  in_vectors(sums.count, [&](auto d, std::size_t begin, std::size_t end)
                             HWY_ATTR { accelerate_range(d, begin, end, sums, velocities, gain, momentum, longest); });
}

template <class Tag>
HWY_INLINE void concur_range(Tag d, std::size_t begin, std::size_t end, const kernels::Sums sums,
                             std::span<double* const> beliefs, double* weight_sums,
                             std::span<const double* const> anchors, double tolerance, kernels::Consensus& consensus) {
  const auto zero = hn::Zero(d);
  const auto one = hn::Set(d, 1);
  const auto infinity = hn::Set(d, kCertain);
  auto largest_change = zero;
  auto largest_drift = zero;
  auto sound = hn::Eq(zero, zero);
  std::uint64_t moved = 0;
  for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
    const std::size_t node = sums.first + i;
    const auto cast = hn::LoadU(d, sums.row(0) + i);
    const auto was_certain = hn::Eq(hn::LoadU(d, weight_sums + node), infinity);
    const auto now_certain = hn::Eq(cast, infinity);
    hn::StoreU(hn::IfThenElse(was_certain, infinity, cast), d, weight_sums + node);
    const auto share = hn::Div(one, hn::Max(cast, one));
    auto change = zero;
    auto drift = zero;
    for (std::size_t axis = 0; axis < sums.dimension; ++axis) {
      const auto before = hn::LoadU(d, beliefs[axis] + node);
      const auto sum = hn::LoadU(d, sums.row(1 + axis) + i);
      const auto mean = hn::Add(before, hn::Mul(sum, share));
      const auto z = hn::IfThenElse(was_certain, before, hn::IfThenElse(now_certain, sum, mean));
      hn::StoreU(z, d, beliefs[axis] + node);
      sound = hn::And(sound, hn::Lt(hn::Abs(z), infinity));
      change = hn::Max(change, hn::Abs(hn::Sub(z, before)));
      if (anchors.empty()) continue;
      const auto offset = hn::Sub(z, hn::LoadU(d, anchors[axis] + node));
      drift = hn::Add(drift, hn::Mul(offset, offset));
    }
    moved += hn::CountTrue(d, hn::Gt(change, hn::Set(d, tolerance)));
    largest_change = hn::Max(largest_change, change);
    largest_drift = hn::Max(largest_drift, drift);
  }
  consensus.largest_change = std::max(consensus.largest_change, greatest_lane(d, largest_change));
  consensus.largest_drift_squared = std::max(consensus.largest_drift_squared, greatest_lane(d, largest_drift));
  consensus.moved += moved;
  consensus.finite = consensus.finite && hn::AllTrue(d, sound);
}

kernels::Consensus concur(const kernels::Sums& sums, std::span<double* const> beliefs, double* weight_sums,
                          std::span<const double* const> anchors, double tolerance) {
  kernels::Consensus consensus;
  in_vectors(sums.count, [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    concur_range(d, begin, end, sums, beliefs, weight_sums, anchors, tolerance, consensus);
  });
  return consensus;
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(receive);
HWY_EXPORT(respond);
HWY_EXPORT(scatter);
HWY_EXPORT(collect);
HWY_EXPORT(accelerate);
HWY_EXPORT(concur);

void kernels::receive(const Edges& edges, const Nodes& nodes, const Index* members, const Settings& settings) {
  HWY_DYNAMIC_DISPATCH(receive)(edges, nodes, members, settings);
}

kernels::Response kernels::respond(const Edges& edges, const Settings& settings) {
  return HWY_DYNAMIC_DISPATCH(respond)(edges, settings);
}

void kernels::scatter(const Edges& edges, const Index* members, double scale, std::span<std::int64_t* const> planes) {
  HWY_DYNAMIC_DISPATCH(scatter)(edges, members, scale, planes);
}

void kernels::collect(std::span<std::int64_t* const> planes, double scale, const Sums& sums) {
  HWY_DYNAMIC_DISPATCH(collect)(planes, scale, sums);
}

void kernels::add_moves(const Edges& edges, const Index* members, const Sums& sums) {
  for (std::size_t row = 0; row <= sums.dimension; ++row) {
    const double* const terms = row == 0 ? edges.vote : edges.move + (row - 1) * edges.stride;
    for (std::size_t i = 0; i < edges.count; ++i) sums.row(row)[members[i] - sums.first] += terms[i];
  }
}

void kernels::accelerate(const Sums& sums, std::span<double* const> velocities, double gain, double momentum,
                         double longest) {
  HWY_DYNAMIC_DISPATCH(accelerate)(sums, velocities, gain, momentum, longest);
}

kernels::Consensus kernels::concur(const Sums& sums, std::span<double* const> beliefs, double* weight_sums,
                                   std::span<const double* const> anchors, double tolerance) {
  return HWY_DYNAMIC_DISPATCH(concur)(sums, beliefs, weight_sums, anchors, tolerance);
}

}  // namespace triweight
#endif
