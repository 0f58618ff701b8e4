#include "engine/search/repair.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "engine/random.hpp"

namespace triweight::search {

Repair::Repair(const Core& core) : core_(core), place_(core.set_count()) {
  std::size_t largest_degree = 0;
  for (Index variable = 0; variable < core.variable_count(); ++variable)
    largest_degree = std::max(largest_degree, core.sets_of(variable).size());
  const bool has_table = largest_degree <= kOthers + 1 && core.edge_count() <= kMostEdgesForTable;
  if (has_table) others_.reserve(core.edge_count());
  for (Index set = 0; set < core.set_count(); ++set) {
    options_.resize(std::max(options_.size(), core.members_of(set).size() + 1));
    for (const Index variable : has_table ? core.members_of(set) : std::span<const Index>()) {
      others_.emplace_back().fill(core.set_count());
      std::ranges::remove_copy(core.sets_of(variable), others_.back().begin(), set);
    }
  }
  for (int uncovered = 0; uncovered <= 1024; ++uncovered) {
    uphill_odds_.push_back(static_cast<std::uint32_t>(0x1p32 * 0.11 * std::pow(std::max(uncovered, 4) / 16.0, -0.3)));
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
    place_[set] = static_cast<Index>(uncovered_.size());
    if (core_.kinds[set] == Core::kExactlyOne) uncovered_.push_back(set);
  }
  std::ranges::sort(favourites, {}, [](const Favourite& f) { return std::tuple(-f.belief, f.variable); });
  for (const Favourite& favourite : favourites) {
    const auto is_free = [&](Index set) { return holder_[set] == kAbsent; };
    if (std::ranges::all_of(core_.sets_of(favourite.variable), is_free)) switch_on(favourite.variable);
  }
  best_holders_ = holder_;
  fewest_uncovered_ = uncovered_.size();
}

void Repair::switch_on(Index variable) {
  for (const Index set : core_.sets_of(variable)) {
    holder_[set] = variable;
    if (core_.kinds[set] != Core::kExactlyOne) continue;
    place_[uncovered_.back()] = place_[set];
    uncovered_[place_[set]] = uncovered_.back();
    uncovered_.pop_back();
  }
}

void Repair::switch_off(Index variable) {
  for (const Index set : core_.sets_of(variable)) {
    holder_[set] = kAbsent;
    if (core_.kinds[set] != Core::kExactlyOne) continue;
    place_[set] = static_cast<Index>(uncovered_.size());
    uncovered_.push_back(set);
  }
}

// Counts up to 3.
inline Index Repair::evictions(Index edge) const {
  if (!others_.empty()) {
    const Index a = holder_[others_[edge][0]];
    const Index b = holder_[others_[edge][1]];
    const Index c = holder_[others_[edge][2]];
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

inline void Repair::move() {
  const std::uint64_t bits = draw();
  const Index set = uncovered_[(bits >> 32) * uncovered_.size() >> 32];
  const Index most =
      static_cast<std::uint32_t>(bits) < uphill_odds_[std::min(uncovered_.size(), uphill_odds_.size() - 1)] ? 2 : 1;
  Index* const options = options_.data();
  std::size_t count = 0;
  for (Index edge = core_.member_starts[set], end = core_.member_starts[set + 1]; edge < end; ++edge) {
    const Index cost = evictions(edge);
    options[count] = edge << 2 | cost;
    count += cost <= most ? 1 : 0;
  }
  std::uint64_t best = UINT64_MAX;  // its cost, a draw, and the variable
  for (const Index option : std::span(options, count)) {
    const Index variable = core_.members[option >> 2];
    const std::uint64_t cost = option & 3;
    best = std::min(
        best, cost > 0 && barred_until_[variable] > now_ ? UINT64_MAX : cost << 60 | draw() >> 36 << 32 | variable);
  }
  if (best == UINT64_MAX) return;
  const auto chosen = static_cast<Index>(best);
  for (const Index other_set : core_.sets_of(chosen)) {
    const Index evicted = holder_[other_set];
    if (evicted == kAbsent) continue;
    switch_off(evicted);
    barred_until_[evicted] = now_ + 2 + draw_below(3);
  }
  switch_on(chosen);
}

bool Repair::run(std::uint64_t moves, const std::function<bool()>& must_stop) {
  constexpr std::uint32_t kMovesBetweenLooks = 1 << 15;
  for (; moves > 0 && !uncovered_.empty(); --moves) {
    if (++now_ % kMovesBetweenLooks == 0 && must_stop()) return false;
    move();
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
