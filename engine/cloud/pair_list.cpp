#include "engine/cloud/pair_list.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "partition/buckets.hpp"

namespace triweight {
namespace {

constexpr Index kBitsPerMask = 64;
constexpr double kRoundingRoom = 1 + 1e-9;

// Tells whether two points are within reach. A dimension of zero stands for any.
template <std::size_t KnownDimension, bool IsPeriodic>
class Ruler {
 public:
  Ruler(const Points& points, Reach reach) : points_(points), radii_(points.radii().data()), reach_(reach) {
    for (std::size_t axis = 0; axis < KnownDimension; ++axis) axes_[axis] = points.rows[axis].data();
  }

  bool are_near(Index a, Index b) const {
    double squared = -0.0;
    for (std::size_t axis = 0; axis < (KnownDimension > 0 ? KnownDimension : points_.dimension); ++axis) {
      const double* const row = KnownDimension > 0 ? axes_[axis] : points_.rows[axis].data();
      double gap = row[a] - row[b];
      if (IsPeriodic && (KnownDimension > 0 || !points_.period.empty()))
        gap -= whole_periods(gap, points_.period[axis]);
      squared += gap * gap;
    }
    const double limit = reach_.between(radii_[a], radii_[b]);
    return squared <= limit * limit;
  }

 private:
  const Points& points_;
  std::array<const double*, 3> axes_{};
  const double* radii_;
  Reach reach_;
};

template <class Work>
void with_ruler(const Points& points, Reach reach, Work work) {
  const bool repeats = !points.period.empty();
  if (points.dimension == 2)
    return repeats ? work(Ruler<2, true>(points, reach)) : work(Ruler<2, false>(points, reach));
  if (points.dimension == 3)
    return repeats ? work(Ruler<3, true>(points, reach)) : work(Ruler<3, false>(points, reach));
  work(Ruler<0, true>(points, reach));
}

// Appends the numbers that pass the test. Storing each at once, at a place that depends on the tests before it, would
// keep the processor from overlapping them.
template <class Test>
Index* append_if(Index begin, Index end, const Test& test, Index* out) {
  for (; begin < end; begin += kBitsPerMask) {
    std::uint64_t mask = 0;
    for (Index k = 0, count = std::min(end - begin, kBitsPerMask); k < count; ++k)
      mask |= std::uint64_t{test(begin + k)} << k;
    for (; mask != 0; mask &= mask - 1) *out++ = begin + std::countr_zero(mask);
  }
  return out;
}

// The processor's own prefetching loses track of streams that are read in bursts.
void prefetch_after(const void* place) {
  constexpr std::uintptr_t kBytesAhead = 3072;
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(place) + kBytesAhead));
}

// Doubling would hold three times the memory while it copies.
template <class T>
void grow_gently(std::vector<T>& values, std::size_t least) {
  if (least <= values.size()) return;
  if (least > values.capacity()) values.reserve(to_index(least + least / 4));
  values.resize(least);
}

}  // namespace

PairList::PairList(std::size_t block, std::size_t dimension)
    : block_(block),
      dimension_(dimension),
      u_(tile_size(), kernels::kReset),
      next_u_(u_),
      used_(tile_size()),
      next_used_(used_) {}

void PairList::add_live(Index first, Index second, const double* u) {
  if (added_ % Tile::kWidth == 0) grow_gently(u_, used_ += tile_size());
  const auto at = static_cast<Index>(used_ - tile_size() + added_++ % Tile::kWidth);
  for (std::size_t row = 0; row < u_size(); ++row) u_[at + row * Tile::kWidth] = u[row];
  pairs_.push_back({first, second, at});
}

// The search of a pair's later point finds it. The loops over candidates have no branch on the outcome.
void PairList::relist(const Points& points, const CellGrid& grid, Reach reach) {
  fill_buckets(points.size(), carried_starts_, carried_, [&](auto put) {
    for (const Pair& pair : pairs_) put(std::max(pair.first, pair.second), pair);
  });
  paired_with_.assign(points.size(), kAbsent);
  std::vector<Index> near;
  std::vector<CellGrid::Run> runs;
  std::size_t count = 0;
  interior_count_ = 0;
  with_ruler(points, reach, [&](const auto ruler) {
    for (Index point = 0; point < points.size(); ++point) {
      grid.find_runs_before(points, point, runs);
      std::size_t room = 1;
      for (const CellGrid::Run run : runs) room += std::max(run.begin, run.end) - run.begin;
      grow_gently(near, room);
      Index* found = near.data();
      for (const CellGrid::Run run : runs) {
        found = append_if(
            run.begin, run.end, [&](Index other) { return ruler.are_near(point, other); }, found);
      }
      const auto carried =
          std::span(carried_).subspan(carried_starts_[point], carried_starts_[point + 1] - carried_starts_[point]);
      const std::size_t needed = count + carried.size() + (found - near.data()) + 1;
      if (needed > pairs_.size()) grow_gently(pairs_, needed + Tile::kWidth);
      for (const Pair& pair : carried) {
        paired_with_[std::min(pair.first, pair.second)] = point;
        pairs_[count++] = pair;
      }
      for (const Index other : std::span(near.data(), found)) {
        const Index other_leads = points.ids[other] < points.ids[point] ? 1 : 0;
        const Index first = point + (other - point) * other_leads;
        pairs_[count] = {first, point + other - first};
        count += Index{std::exchange(paired_with_[other], point) != point} & Index{first < points.owned};
      }
      if (point < points.owned) interior_count_ = count;
    }
  });
  pairs_.resize(count);
}

Tile PairList::load_chosen(std::size_t count, const Points& points, double* u) {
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

void PairList::run(std::size_t begin, std::size_t end, const Points& points, Reach reach,
                   const std::function<void(const Tile&)>& use) {
  with_ruler(points, {kRoundingRoom * reach.base, kRoundingRoom * reach.per_radius}, [&](const auto ruler) {
    const auto is_wanted = [ruler, pairs = pairs_.data()](Index k) {
      prefetch_after(pairs + k);
      return static_cast<bool>(int{pairs[k].is_live()} | int{ruler.are_near(pairs[k].first, pairs[k].second)});
    };
    Index* found = chosen_.data();
    Index last_read = 0;
    for (auto next = static_cast<Index>(begin); next < end || found > chosen_.data();) {
      for (; next < end && found < &chosen_[Tile::kWidth]; next += kBitsPerMask)
        found = append_if(next, std::min(next + kBitsPerMask, static_cast<Index>(end)), is_wanted, found);
      const auto count = std::min<std::size_t>(found - chosen_.data(), Tile::kWidth);
      if (count == 0) return;
      const std::size_t at = std::exchange(next_used_, next_used_ + tile_size());
      grow_gently(next_u_, next_used_);
      double* const u = &next_u_[at];
      for (std::size_t k = 0; k < tile_size(); k += 8) {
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
  });
}

void PairList::end_iteration() {
  u_.swap(next_u_);
  used_ = std::exchange(next_used_, tile_size());
  added_ = 0;
}

void PairList::visit_live(const Points& points, const std::function<void(const Tile&)>& visit) {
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
