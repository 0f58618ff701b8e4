#include "engine/iteration/sum_product/cover/kernel.hpp"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/iteration/sum_product/cover/kernel.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using cover::kLanes;

// The steps of the iteration on one tile. Scattered reads and writes are plain loops, which beat the vector
// instructions for them on most processors.
class TileUpdate {
 public:
  TileUpdate(const cover::Tiles& tiles, const cover::Tile& tile, cover::Messages& messages, float* scratch)
      : tile_(tile),
        plain_size_(tiles.plain_count * tile.member_size),
        edge_size_(plain_size_ + tile.segment_size),
        sets_(tiles.set_of_edge.data() + tile.first_edge),
        links_(tiles.links.data() + tile.first_link),
        beliefs_(messages.beliefs.data() + tile.first_member),
        odds_(messages.odds.data() + tile.first_edge),
        rivals_(messages.rivals.data() + tile.first_edge),
        work_(scratch) {}

  HWY_INLINE void hear_sets(const double* totals) const {
    // The difference is taken in double precision, as an edge's own odds may be nearly all of the total.
    const hn::CappedTag<double, kLanes> dd;
    const hn::Rebind<float, decltype(dd)> half;
    for (std::size_t k = 0; k < edge_size_; k += hn::Lanes(dd)) {
      const auto total = from_lanes(dd, [&](std::size_t lane) { return totals[sets_[k + lane]]; });
      const auto rivals = hn::DemoteTo(half, hn::Sub(total, hn::PromoteTo(dd, hn::LoadU(half, odds_ + k))));
      hn::StoreU(rivals, half, work_ + k);
    }
    // All clusters answer at once, and would overshoot together without damping. Only padding has negative rivals.
    for (std::size_t k = 0; k < edge_size_; k += lanes()) {
      const auto rivals = hn::LoadU(d_, work_ + k);
      const auto damped = hn::Sqrt(hn::Mul(hn::Abs(rivals), hn::LoadU(d_, rivals_ + k)));
      hn::StoreU(hn::IfThenElse(hn::Gt(rivals, hn::Zero(d_)), damped, hn::Set(d_, 1)), d_, rivals_ + k);
    }
  }

  // Updates the clusters in one vector of lanes, from `lane` on.
  HWY_INLINE void update_beliefs(std::size_t lane, float power, Residuals& residuals) const {
    const auto one = hn::Set(d_, 1);
    const auto never = hn::Set(d_, 1e3F);  // the cost of padding
    const auto arity = hn::LoadU(d_, &tile_.arities[lane]);
    auto least = never;
    auto slot = hn::Zero(d_);
    for (std::size_t k = lane; k < tile_.member_size; k += kLanes, slot = hn::Add(slot, one)) {
      const auto cost = hn::IfThenElse(hn::Lt(slot, arity), log_base_2(d_, product_of_rivals(k)), never);
      least = hn::Min(least, cost);
      hn::StoreU(cost, d_, work_ + k);
    }
    least = hn::IfThenElseZero(hn::Lt(least, never), least);  // a lane may have no cluster

    const auto faintest = hn::Set(d_, -64);  // a fainter weight counts as zero, so that none is subnormal
    auto total = hn::Zero(d_);
    auto moment = hn::Zero(d_);
    for (std::size_t k = lane; k < tile_.member_size; k += kLanes) {
      const auto exponent = hn::Mul(hn::Set(d_, power), hn::Sub(least, hn::LoadU(d_, work_ + k)));
      const auto weight = hn::IfThenElseZero(hn::Gt(exponent, faintest), two_to_the(d_, exponent));
      total = hn::Add(total, weight);
      moment = hn::Add(moment, hn::Mul(weight, exponent));
      hn::StoreU(weight, d_, work_ + k);
    }
    total = hn::Max(total, one);
    const auto scale = hn::Div(one, total);
    auto change = hn::Zero(d_);
    for (std::size_t k = lane; k < tile_.member_size; k += kLanes) {
      const auto belief = hn::Mul(hn::LoadU(d_, work_ + k), scale);
      change = hn::Max(change, hn::Abs(hn::Sub(belief, hn::LoadU(d_, beliefs_ + k))));
      hn::StoreU(belief, d_, beliefs_ + k);
    }

    constexpr float kSettledBelief = 0.9F;  // of a cluster's likeliest member
    constexpr auto kUnitsPerBit = static_cast<float>(std::numbers::ln2 / Residuals::kEntropyUnit);
    const hn::RebindToSigned<Tag> di;
    const auto bits = hn::Sub(log_base_2(d_, total), hn::Mul(moment, scale));
    residuals.entropy += hn::GetLane(hn::SumOfLanes(di, hn::ConvertTo(di, hn::Mul(bits, hn::Set(d_, kUnitsPerBit)))));
    residuals.unsettled += hn::CountTrue(d_, hn::Lt(scale, hn::Set(d_, kSettledBelief)));
    residuals.residual = std::max(residuals.residual, double{hn::GetLane(hn::MaxOfLanes(d_, change))});
  }

  HWY_INLINE void tell_sets(double* HWY_RESTRICT sums) const {
    const std::size_t members = tile_.member_size;
    for (std::size_t first = 0; first < plain_size_; first += members)
      send(beliefs_, rivals_ + first, odds_ + first, members);
    float* HWY_RESTRICT const segment_beliefs = work_;
    std::fill_n(segment_beliefs, tile_.segment_size, 0.0F);
    for (const std::uint16_t* links = links_; links < links_ + tile_.link_count * members; links += members) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < members; ++k) segment_beliefs[links[k]] += beliefs_[k];
    }
    send(segment_beliefs, rivals_ + plain_size_, odds_ + plain_size_, tile_.segment_size);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < edge_size_; ++k) sums[sets_[k]] += odds_[k];
  }

  static std::size_t lanes() { return hn::Lanes(Tag()); }

 private:
  using Tag = hn::CappedTag<float, kLanes>;
  using Floats = hn::Vec<Tag>;

  HWY_INLINE Floats product_of_rivals(std::size_t member) const {
    auto product = hn::Set(d_, 1);
    for (std::size_t k = member; k < plain_size_; k += tile_.member_size)
      product = hn::Mul(product, hn::LoadU(d_, rivals_ + k));
    const float* const segment_rivals = rivals_ + plain_size_;
    for (std::size_t k = member, end = tile_.link_count * tile_.member_size; k < end; k += tile_.member_size)
      product = hn::Mul(product, from_lanes(d_, [&](std::size_t lane) { return segment_rivals[links_[k + lane]]; }));
    return hn::Clamp(product, hn::Set(d_, 0x1p-120F), hn::Set(d_, 0x1p120F));
  }

  HWY_INLINE void send(const float* beliefs, const float* rivals, float* odds, std::size_t size) const {
    const auto least_doubt = hn::Set(d_, 0x1p-23F);  // a belief that is closer to 1 has only rounding to tell
    const auto rounder = hn::Set(d_, cover::kOddsQuantum * 0x1p23F);
    for (std::size_t k = 0; k < size; k += lanes()) {
      const auto belief = hn::LoadU(d_, beliefs + k);
      const auto doubt = hn::Max(hn::Sub(hn::Set(d_, 1), belief), least_doubt);
      const auto exact = hn::Div(hn::Mul(belief, hn::LoadU(d_, rivals + k)), doubt);
      hn::StoreU(hn::Min(hn::Sub(hn::Add(exact, rounder), rounder), hn::Set(d_, cover::kLargestOdds)), d_, odds + k);
    }
  }

  Tag d_;
  const cover::Tile tile_;
  std::size_t plain_size_;
  std::size_t edge_size_;
  const Index* sets_;
  const std::uint16_t* links_;
  float* beliefs_;
  float* odds_;
  float* rivals_;
  float* work_;
};

void update_tiles(const cover::Tiles& tiles, std::span<const cover::Tile> some, float power, cover::Messages& messages,
                  cover::Workspace& own) {
  Residuals residuals;
  for (const cover::Tile& tile : some) {
    own.scratch.resize(std::max(own.scratch.size(), (1 + tiles.plain_count) * tile.member_size + tile.segment_size));
    const TileUpdate update(tiles, tile, messages, own.scratch.data());
    update.hear_sets(messages.totals.data());
    for (std::size_t lane = 0; lane < kLanes; lane += TileUpdate::lanes())
      update.update_beliefs(lane, power, residuals);
    update.tell_sets(own.sums.data());
  }
  own.residuals.add(residuals);
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(update_tiles);

void cover::update_clusters(const Tiles& tiles, std::span<const Tile> some, float power, Messages& messages,
                            Workspace& own) {
  HWY_DYNAMIC_DISPATCH(update_tiles)(tiles, some, power, messages, own);
}

}  // namespace triweight
#endif
