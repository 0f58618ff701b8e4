#include "engine/search/repair.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "engine/base/random.hpp"
#include "engine/base/reproducible_math.hpp"

namespace triweight::search {

Repair::Repair(const Core& core) : core_(core), place_(core.set_count() + 1, kAbsent) {
  // A larger core is loosely constrained and needs few moves, so the tables would not repay their memory.
  constexpr std::size_t kMostEdgesForRows = 1'000'000;
  bool has_rows = core.edge_count() <= kMostEdgesForRows && core.set_count() <= UINT16_MAX;
  for (Index variable = 0; variable < core.variable_count(); ++variable)
    has_rows = has_rows && core.sets_of(variable).size() <= kRow;
  rows_.resize(has_rows ? core.variable_count() : 0);
  for (Index variable = 0; variable < rows_.size(); ++variable) {
    rows_[variable].fill(static_cast<Short>(core.set_count()));
    std::ranges::copy(core.sets_of(variable), rows_[variable].begin());
  }
  other_sets_.reserve(has_rows ? core.edge_count() : 0);
  for (Index set = 0; set < core.set_count(); ++set) {
    options_.resize(std::max(options_.size(), core.members_of(set).size() + 1));
    for (const Index variable : has_rows ? core.members_of(set) : std::span<const Index>()) {
      std::ranges::remove_copy(rows_[variable], other_sets_.emplace_back().begin(), set);
    }
  }
  // The probability that a move may evict two variables is a power law in the number of uncovered sets. It equals
  // kUphillProbability at kReferenceUncovered, and is constant outside kLeastUncovered to kMostUncovered.
  constexpr double kUphillProbability = 0.11;
  constexpr double kUphillExponent = -0.3;
  constexpr double kReferenceUncovered = 16;
  constexpr int kLeastUncovered = 4;
  constexpr int kMostUncovered = 1024;
  for (int uncovered = 0; uncovered <= kMostUncovered; ++uncovered) {
    const double ratio = std::max(uncovered, kLeastUncovered) / kReferenceUncovered;
    uphill_odds_.push_back(
        static_cast<std::uint32_t>(0x1p32 * kUphillProbability * reproducible::pow(ratio, kUphillExponent)));
  }
}

std::uint64_t Repair::draw() { return mix(draws_ += 0x9e3779b97f4a7c15); }

void Repair::start(std::vector<Favourite> favourites, std::uint64_t seed) {
  draws_ = seed;
  now_ = 0;
  barred_until_.assign(core_.variable_count(), 0);
  holder_.assign(core_.set_count() + 1, kAbsent);
  uncovered_.clear();
  for (Index set = 0; set < core_.set_count(); ++set) {
    if (core_.kinds[set] != Core::kExactlyOne) continue;
    place_[set] = static_cast<Index>(uncovered_.size());
    uncovered_.push_back(set);
  }
  std::ranges::sort(favourites, {}, [](const Favourite& f) { return std::tuple(-f.belief, f.variable); });
  for (const Favourite& favourite : favourites) {
    const auto is_free = [&](Index set) { return holder_[set] == kAbsent; };
    if (std::ranges::all_of(core_.sets_of(favourite.variable), is_free))
      switch_on(favourite.variable, core_.sets_of(favourite.variable));
  }
  best_holders_ = holder_;
  fewest_uncovered_ = uncovered_.size();
}

template <class Sets>
inline void Repair::switch_on(Index variable, const Sets& sets) {
  for (const Index set : sets) {
    holder_[set] = variable;
    const Index place = place_[set];
    if (place == kAbsent) continue;
    place_[uncovered_[place] = uncovered_.back()] = place;
    uncovered_.pop_back();
  }
  holder_.back() = kAbsent;
}

template <class Sets>
inline void Repair::switch_off(const Sets& sets) {
  for (const Index set : sets) {
    holder_[set] = kAbsent;
    if (place_[set] == kAbsent) continue;
    place_[set] = static_cast<Index>(uncovered_.size());
    uncovered_.push_back(set);
    if (other_sets_.empty()) continue;
    // A later move will pick this set, and would wait for its options.
    const Index first = core_.member_starts[set];
    __builtin_prefetch(other_sets_.data() + first);
    __builtin_prefetch(other_sets_.data() + core_.member_starts[set + 1]);
    __builtin_prefetch(core_.members.data() + first);
  }
}

// The number of variables that switching on this edge's variable would evict, capped at 3.
template <bool HasRows>
inline Index Repair::evictions(Index edge) const {
  if constexpr (HasRows) {
    const Index a = holder_[other_sets_[edge][0]];
    const Index b = holder_[other_sets_[edge][1]];
    const Index c = holder_[other_sets_[edge][2]];
    return Index{a != kAbsent} + (Index{b != kAbsent} & Index{b != a}) +
           (Index{c != kAbsent} & Index{c != a} & Index{c != b});
  }
  std::array<Index, 3> seen{kAbsent, kAbsent, kAbsent};
  Index count = 0;
  for (const Index set : core_.sets_of(core_.members[edge])) {
    if (count < seen.size() && std::ranges::find(seen, holder_[set]) == seen.end()) seen[count++] = holder_[set];
  }
  return count;
}

template <bool HasRows>
inline void Repair::move() {
  const auto sets_of = [&](Index variable) {
    if constexpr (HasRows) {
      return rows_[variable];
    } else {
      return core_.sets_of(variable);
    }
  };
  const std::uint64_t bits = draw();
  const Index set = uncovered_[(bits >> 32) * uncovered_.size() >> 32];
  const Index most =
      static_cast<std::uint32_t>(bits) < uphill_odds_[std::min(uncovered_.size(), uphill_odds_.size() - 1)] ? 2 : 1;
  Index* const options = options_.data();
  std::size_t count = 0;
  for (Index edge = core_.member_starts[set], end = core_.member_starts[set + 1]; edge < end; ++edge) {
    const Index cost = evictions<HasRows>(edge);
    options[count] = core_.members[edge] << 2 | cost;
    count += cost <= most ? 1 : 0;
  }
  std::uint64_t best = UINT64_MAX;  // packs the cost, a random tie-break and the variable, from the high bits down
  for (const Index option : std::span(options, count)) {
    const Index variable = option >> 2;
    if constexpr (HasRows) __builtin_prefetch(&rows_[variable]);
    const std::uint64_t cost = option & 3;
    const std::uint64_t is_barred = std::uint64_t{cost > 0} & std::uint64_t{barred_until_[variable] > now_};
    best = std::min(best, cost << 60 | draw() >> 36 << 32 | variable | -is_barred);
  }
  if (best == UINT64_MAX) return;
  // An evicted variable may return after a random number of moves: one of kBarLengths values from kShortestBar up.
  constexpr std::uint32_t kShortestBar = 2;
  constexpr std::uint64_t kBarLengths = 3;
  const auto chosen = static_cast<Index>(best);
  for (const Index other_set : sets_of(chosen)) {
    const Index evicted = holder_[other_set];
    if (evicted == kAbsent) continue;
    switch_off(sets_of(evicted));
    barred_until_[evicted] = now_ + kShortestBar + static_cast<std::uint32_t>((draw() >> 32) * kBarLengths >> 32);
  }
  switch_on(chosen, sets_of(chosen));
}

bool Repair::run(std::uint64_t moves, const std::function<bool()>& must_stop) {
  constexpr std::uint32_t kMovesBetweenLooks = 1 << 15;
  for (; moves > 0 && !uncovered_.empty(); --moves) {
    if (++now_ % kMovesBetweenLooks == 0 && must_stop()) return false;
    rows_.empty() ? move<false>() : move<true>();
    if (uncovered_.size() >= fewest_uncovered_) continue;
    best_holders_ = holder_;
    fewest_uncovered_ = uncovered_.size();
  }
  return true;
}

Values Repair::best() const {
  Values values(core_.variable_count(), kOff);
  for (const Index holder : best_holders_) {
    if (holder != kAbsent) values[holder] = kOn;
  }
  return values;
}

}  // namespace triweight::search
