#include "engine/iteration/three_weight/indicator/kernels.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/three_weight/indicator/kernels.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using indicator::Node;
using indicator::NodeClass;
using indicator::Update;

// Writes a fixed number of entries at a time, even past the last set bit, which is cheaper than a mispredicted branch.
std::size_t list_marked(std::span<const std::uint64_t> marks, std::span<std::uint64_t> old_marks, Index* nodes) {
  constexpr std::uint64_t kSentinel = std::uint64_t{1} << 63;
  std::size_t count = 0;
  for (std::size_t word = 0; word < marks.size(); ++word) {
    std::uint64_t bits = marks[word] | std::exchange(old_marks[word], 0);
    Index* next = nodes + count;
    count += hwy::PopCount(bits);
    while (bits != 0) {
      for (std::size_t k = 0; k < indicator::kSpareNodes; ++k, bits &= bits - 1) {
        *next++ = static_cast<Index>(word * 64 + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits | kSentinel));
      }
    }
  }
  return count;
}

// A tiny n becomes zero, because it would go on to become subnormal, which is slow.
void fade(float* n, std::size_t count, float keep) {
  const hn::CappedTag<float, TW_LANES> d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto faded = hn::Mul(hn::Load(d, n + i), hn::Set(d, keep));
    hn::Store(hn::IfThenElseZero(hn::Gt(hn::Abs(faded), hn::Set(d, 0x1p-24F)), faded), d, n + i);
  }
}

constexpr std::size_t kChunk = 128;

// `words` holds nodes, two floats' worth each. Replaces each belief by the mean of its x, and gives the change that
// this makes to n.
HWY_INLINE void average(float* words, std::size_t size, Index degree, float* changes, Update& update) {
  const hn::CappedTag<float, kChunk> d;
  const hn::RebindToSigned<decltype(d)> integers;
  const auto one = hn::Set(d, 1);
  const auto full = hn::Set(d, static_cast<float>(degree) * indicator::kOne);
  const auto rounder = hn::Set(d, 0x1p23F / indicator::kOne);
  const auto gain = hn::Set(d, update.gain);
  auto largest = hn::Zero(d);
  std::uint64_t disagreeing = 0;
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    hn::Vec<decltype(d)> tally, before;
    hn::LoadInterleaved2(d, words + 2 * i, tally, before);
    const auto z = hn::Sub(hn::Add(hn::Div(hn::ConvertTo(d, hn::BitCast(integers, tally)), full), rounder), rounder);
    hn::StoreInterleaved2(hn::Zero(d), z, d, words + 2 * i);
    hn::Store(hn::Sub(hn::Mul(gain, z), hn::Mul(hn::Set(d, update.keep), before)), d, changes + i);
    const auto between = hn::And(hn::Gt(z, hn::Zero(d)), hn::Lt(z, one));
    largest = hn::Max(largest, hn::IfThenElseZero(between, hn::Max(z, hn::Sub(one, z))));
    disagreeing += hn::CountTrue(d, between);
  }
  update.residual = std::max(update.residual, hn::GetLane(hn::MaxOfLanes(d, largest)));
  update.disagreeing += disagreeing;
}

// A chunk's table entries are asked for before any is needed, so that the misses overlap.
template <Index KnownLocalDegree>
HWY_NOINLINE void concur_class(const NodeClass& kind, std::span<const Index> active, Update& update) {
  const Index local_degree = KnownLocalDegree > 0 ? KnownLocalDegree : kind.local_degree;
  const std::size_t degree = kind.degree();
  const Index* const table = update.edges_of + kind.first_edge;
  Node* const nodes = update.nodes;
  float* const n = update.n;
  const Index first_node = kind.first_node;
  HWY_ALIGN float chunk[2 * kChunk];
  HWY_ALIGN float changes[kChunk];
  for (std::size_t done = 0; done < active.size(); done += kChunk) {
    const std::size_t size = std::min(kChunk, active.size() - done);
    const Index* const which = &active[done];
    for (std::size_t i = 0; i < size; ++i) {
      std::memcpy(chunk + 2 * i, nodes + which[i], sizeof(Node));
      __builtin_prefetch(table + (which[i] - first_node) * degree);
    }
    std::fill(chunk + 2 * size, chunk + 2 * kChunk, 0);
    average(chunk, size, kind.degree(), changes, update);
    for (std::size_t i = 0; i < size; ++i) {
      std::memcpy(nodes + which[i], chunk + 2 * i, sizeof(Node));
      const Index* const edges = table + (which[i] - first_node) * degree;
      const float change = changes[i];
      for (Index k = 0; k < local_degree; ++k) n[edges[k]] += change;
    }
    for (std::size_t k = local_degree; k < degree; ++k) {
      const Index neighbour = kind.neighbours[k - local_degree];
      indicator::Entry* const out = update.remote->room(neighbour);
      for (std::size_t i = 0; i < size; ++i) out[i] = {table[(which[i] - first_node) * degree + k], changes[i]};
      update.remote->posted(neighbour, size);
    }
  }
}

void concur_sparse(const NodeClass& kind, std::span<const Index> active, Update& update) {
  constexpr std::array kUnrolled{concur_class<0>, concur_class<1>, concur_class<2>, concur_class<3>, concur_class<4>};
  kUnrolled[kind.local_degree < kUnrolled.size() ? kind.local_degree : 0](kind, active, update);
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(list_marked);
HWY_EXPORT(concur_sparse);
HWY_EXPORT(fade);

void indicator::fade(float* n, std::size_t count, float keep) { HWY_DYNAMIC_DISPATCH(fade)(n, count, keep); }

std::size_t indicator::list_marked(std::span<const std::uint64_t> marks, std::span<std::uint64_t> old_marks,
                                   Index* nodes) {
  return HWY_DYNAMIC_DISPATCH(list_marked)(marks, old_marks, nodes);
}

void indicator::concur(const NodeClass& kind, std::span<const Index> active, Update& update) {
  HWY_DYNAMIC_DISPATCH(concur_sparse)(kind, active, update);
}

}  // namespace triweight
#endif
