#include "engine/iteration/three_weight/indicator/kernels.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "engine/base/set_lanes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/three_weight/indicator/kernels.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using indicator::Node;
using indicator::NodeClass;
using indicator::Update;

HWY_INLINE void add_choice(std::size_t node, float x, Node* nodes, std::uint64_t* marks) {
  nodes[node].tally += static_cast<std::int32_t>(x * indicator::kOne);
  marks[node / indicator::kNodesPerWord] |= std::uint64_t{1} << node % indicator::kNodesPerWord;
}

void tally_lists(std::span<const Index> which, const float* x, Node* nodes, std::uint64_t* marks) {
#pragma GCC unroll 4
  for (std::size_t i = 0; i < which.size(); ++i) add_choice(which[i], x[i], nodes, marks);
}

void tally_entries(std::span<const indicator::Entry> choices, Node* nodes, std::uint64_t* marks) {
#pragma GCC unroll 4
  for (const indicator::Entry& choice : choices) add_choice(choice.item, choice.value, nodes, marks);
}

// Writes eight entries for each byte of marks, however few are set, which is cheaper than a mispredicted branch.
std::size_t list_marked(Range band, const std::uint64_t* marks, std::uint64_t* old_marks, Index* nodes) {
  constexpr std::size_t kByte = indicator::kSpareNodes;
  const hn::CappedTag<Index, kByte> d;
  Index* next = nodes;
  for (std::size_t first = band.begin; first < band.end; first += indicator::kNodesPerWord) {
    const std::size_t word = first / indicator::kNodesPerWord;
    std::uint64_t bits = marks[word] | std::exchange(old_marks[word], 0);
    auto base = hn::Set(d, static_cast<Index>(first));
#pragma GCC unroll 8
    for (std::size_t done = 0; done < indicator::kNodesPerWord; done += kByte, bits >>= kByte) {
      const auto byte = static_cast<std::uint8_t>(bits);
      for (std::size_t k = 0; k < kByte; k += hn::Lanes(d))
        hn::StoreU(hn::Add(base, hn::LoadU(d, &kSetLanes[byte][k])), d, next + k);
      next += hwy::PopCount(byte);
      base = hn::Add(base, hn::Set(d, kByte));
    }
  }
  return next - nodes;
}

// A tiny n becomes zero, because it would go on to become subnormal, which is slow.
void fade(float* n, std::size_t count, float keep) {
  const hn::CappedTag<float, TW_LANES> d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto faded = hn::Mul(hn::Load(d, n + i), hn::Set(d, keep));
    hn::Store(hn::IfThenElseZero(hn::Gt(hn::Abs(faded), hn::Set(d, 0x1p-24F)), faded), d, n + i);
  }
}

constexpr std::size_t kChunk = 64;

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

// Table entries are asked for a chunk before they are needed, so that the misses overlap. So is the n of a node's first
// edge, whose factor had its turn longest ago.
template <Index KnownShareDegree>
HWY_NOINLINE void concur_class(const NodeClass& kind, std::span<const Index> active, Update& update) {
  const indicator::Wiring& wiring = *update.wiring;
  const Index share_degree = KnownShareDegree > 0 ? KnownShareDegree : kind.share_degree;
  const std::size_t degree = kind.degree();
  const Index* const table = wiring.edges_of.data() + kind.first_edge;
  Node* const nodes = update.nodes;
  float* const n = update.n;
  const Index first_node = kind.first_node;
  HWY_ALIGN float chunk[2 * kChunk];
  HWY_ALIGN float changes[kChunk];
  const auto edges_of = [&](Index node) { return table + (node - first_node) * degree; };
  for (const Index node : active.first(std::min(kChunk, active.size()))) __builtin_prefetch(edges_of(node));
  for (std::size_t done = 0; done < active.size(); done += kChunk) {
    const std::size_t size = std::min(kChunk, active.size() - done);
    const Index* const which = &active[done];
    const Index* const ahead = &active[std::min(done + kChunk, active.size() - size)];
#pragma GCC unroll 2
    for (std::size_t i = 0; i < size; ++i) {
      std::memcpy(chunk + 2 * i, nodes + which[i], sizeof(Node));
      if (share_degree > 0) __builtin_prefetch(n + *edges_of(which[i]));
    }
    std::fill(chunk + 2 * size, chunk + 2 * kChunk, 0);
    average(chunk, size, kind.degree(), changes, update);
    for (std::size_t i = 0; i < size; ++i) {
      __builtin_prefetch(edges_of(ahead[i]));
      const Index* const edges = edges_of(which[i]);
      const float change = changes[i];
      std::memcpy(nodes + which[i], chunk + 2 * i, sizeof(Node));
      for (Index k = 0; k < share_degree; ++k) n[edges[k]] += change;
    }
    for (std::size_t k = share_degree; k < kind.local_degree; ++k) {
      for (std::size_t i = 0; i < size; ++i) {
        const Index edge = edges_of(which[i])[k];
        update.changes->post(wiring.share_of_edge(edge), {edge, changes[i]});
      }
    }
    for (std::size_t k = kind.local_degree; k < degree; ++k) {
      indicator::Entry* const out =
          update.changes->extend(wiring.shares.size() + kind.neighbours[k - kind.local_degree], size);
      for (std::size_t i = 0; i < size; ++i) out[i] = {edges_of(which[i])[k], changes[i]};
    }
  }
}

void concur_sparse(const NodeClass& kind, std::span<const Index> active, Update& update) {
  constexpr std::array kUnrolled{concur_class<0>, concur_class<1>, concur_class<2>, concur_class<3>, concur_class<4>};
  kUnrolled[kind.share_degree < kUnrolled.size() ? kind.share_degree : 0](kind, active, update);
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(list_marked);
HWY_EXPORT(concur_sparse);
HWY_EXPORT(fade);
HWY_EXPORT(tally_lists);
HWY_EXPORT(tally_entries);

void indicator::tally(std::span<const Index> which, const float* x, Node* nodes, std::uint64_t* marks) {
  HWY_DYNAMIC_DISPATCH(tally_lists)(which, x, nodes, marks);
}

void indicator::tally(std::span<const Entry> choices, Node* nodes, std::uint64_t* marks) {
  HWY_DYNAMIC_DISPATCH(tally_entries)(choices, nodes, marks);
}

void indicator::fade(float* n, std::size_t count, float keep) { HWY_DYNAMIC_DISPATCH(fade)(n, count, keep); }

std::size_t indicator::list_marked(Range band, const std::uint64_t* marks, std::uint64_t* old_marks, Index* nodes) {
  return HWY_DYNAMIC_DISPATCH(list_marked)(band, marks, old_marks, nodes);
}

void indicator::concur(const NodeClass& kind, std::span<const Index> active, Update& update) {
  HWY_DYNAMIC_DISPATCH(concur_sparse)(kind, active, update);
}

}  // namespace triweight
#endif
