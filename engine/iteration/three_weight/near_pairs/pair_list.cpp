#include "engine/iteration/three_weight/near_pairs/pair_list.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/base/memory.hpp"
#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

constexpr double kRoundingRoom = 1 + 1e-9;  // widens the reach, so that rounding cannot hide a pair from its factor

}  // namespace

PairList::PairList(std::size_t block, std::size_t dimension)
    : block_(block), dimension_(dimension), used_(tile_size()), next_used_(used_) {
  for (GrowingDoubles* u : {&u_, &next_u_}) u->grow_to(tile_size(), kernels::kReset);
}

void PairList::add_live(Index first, Index second, const double* u) {
  if (added_ % Tile::kWidth == 0) u_.grow_to(to_index(used_ += tile_size()));
  const auto at = static_cast<Index>(used_ - tile_size() + added_++ % Tile::kWidth);
  for (std::size_t row = 0; row < u_size(); ++row) u_[at + row * Tile::kWidth] = u[row];
  pairs_.push_back({first, second, at});
}

// Each pair is found from whichever of its two points comes later in the grid's order.
void PairList::relist(const PointRows& points, const CellGrid& grid, Reach reach) {
  constexpr std::size_t kWindowsAtOnce = 512;
  fill_buckets(points.size(), carried_starts_, carried_, [&](auto put) {
    for (const Pair& pair : pairs_) put(std::max(pair.first, pair.second), pair);
  });
  with_room(paired_with_, points.size()).assign(points.size(), kAbsent);
  std::vector<Window> windows;
  std::size_t count = 0;
  interior_count_ = 0;
  for (Index point = 0, end = 0; point < points.size(); windows.clear()) {
    for (; end < points.size() && windows.size() < kWindowsAtOnce; ++end) grid.add_windows(points, end, windows);
    keep_near(points, reach, windows);
    const Index most =
        to_index(count + carried_starts_[end] - carried_starts_[point] + windows.size() * Window::kWidth);
    if (most > pairs_.size()) pairs_.resize(most);
    windows.push_back({kAbsent, 0, 0});
    Pair* out = pairs_.data() + count;
    const Id* const ids = points.ids.data();
    Index* const paired_with = paired_with_.data();
    const Index owned = points.owned;
    for (const Window* window = windows.data(); point < end; ++point) {
      for (Index k = carried_starts_[point], after = carried_starts_[point + 1]; k < after; ++k) {
        paired_with[std::min(carried_[k].first, carried_[k].second)] = point;
        *out++ = carried_[k];
      }
      for (; window->point == point; ++window) {
        for (Index bits = window->bits; bits != 0; bits &= bits - 1) {
          const Index other = window->first + std::countr_zero(bits);
          const Index first = point + (other - point) * Index{ids[other] < ids[point]};
          *out = {first, point + other - first};
          out += Index{std::exchange(paired_with[other], point) != point} & Index{first < owned};
        }
      }
      if (point < owned) interior_count_ = out - pairs_.data();
    }
    count = out - pairs_.data();
  }
  pairs_.resize(count);
}

Tile PairList::load_chosen(std::size_t count, const PointRows& points, double* u) {
  std::array<const double*, Tile::kWidth> old;
  for (std::size_t i = 0; i < count; ++i) {
    const Pair pair = pairs_[chosen_[i]];
    members_[i] = pair.first;
    members_[Tile::kWidth + i] = pair.second;
    old[i] = &u_[pair.u_at];
  }
  for (std::size_t row = 0; row < tile_size(); row += 2 * Tile::kWidth) {
    for (std::size_t i = 0; i < count; ++i) {
      u[row + i] = old[i][row];
      u[row + Tile::kWidth + i] = old[i][row + Tile::kWidth];
    }
  }
  return {block_, count, 2, Tile::kWidth, points.ids.data(), members_.data(), u};
}

void PairList::run(std::size_t begin, std::size_t end, const PointRows& points, Reach reach,
                   const std::function<void(const Tile&)>& use) {
  reach = {kRoundingRoom * reach.base, kRoundingRoom * reach.per_radius};
  Index* found = chosen_.data();
  Index last_read = 0;
  for (auto next = static_cast<Index>(begin); next < end || found > chosen_.data();) {
    for (; next < end && found < &chosen_[Tile::kWidth]; next += kPairsAtOnce) {
      const auto some = std::span(pairs_).subspan(next, std::min<std::size_t>(kPairsAtOnce, end - next));
      for (std::uint64_t bits = wanted_pairs(points, reach, some); bits != 0; bits &= bits - 1)
        *found++ = next + std::countr_zero(bits);
    }
    const auto count = std::min<std::size_t>(found - chosen_.data(), Tile::kWidth);
    if (count == 0) return;
    const std::size_t at = std::exchange(next_used_, next_used_ + tile_size());
    next_u_.grow_to(to_index(next_used_));
    double* const u = &next_u_[at];
    constexpr std::size_t kDoublesPerCacheLine = 8;
    for (std::size_t k = 0; k < tile_size(); k += kDoublesPerCacheLine) {
      prefetch_after(u + k);
      prefetch_after(u_.data() + last_read + k);
    }
    use(load_chosen(count, points, u));
    for (std::size_t i = 0; i < count; ++i) last_read = std::max(last_read, pairs_[chosen_[i]].u_at);
    for (std::size_t i = 0; i < count; ++i) {
      const bool is_live = std::min(u[i], u[dimension_ * Tile::kWidth + i]) != kernels::kReset;
      pairs_[chosen_[i]].u_at = static_cast<Index>(at + i) * Index{is_live};
    }
    found = std::copy(&chosen_[count], found, chosen_.data());
  }
}

void PairList::end_iteration() {
  std::swap(u_, next_u_);
  used_ = std::exchange(next_used_, tile_size());
  added_ = 0;
}

void PairList::visit_live(const PointRows& points, const std::function<void(const Tile&)>& visit) {
  std::vector<double> u(tile_size());
  for (std::size_t next = 0; next < pairs_.size();) {
    std::size_t count = 0;
    for (; next < pairs_.size() && count < Tile::kWidth; ++next) {
      if (pairs_[next].is_live()) chosen_[count++] = static_cast<Index>(next);
    }
    if (count > 0) visit(load_chosen(count, points, u.data()));
  }
}

}  // namespace triweight
