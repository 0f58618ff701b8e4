#include "engine/search/backtracking.hpp"

#include <algorithm>

namespace triweight::search {

// Returns the variable to branch on, or kAbsent if no variable is open.
Index Backtracking::pick() const {
  Index best = kAbsent;
  Index fewest = kAbsent;
  for (Index set = 0; set < core_.set_count() && fewest > 2; ++set) {
    if (!state_.is_needy(set) || state_.open_in(set) >= fewest) continue;
    best = set;
    fewest = state_.open_in(set);
  }
  if (best != kAbsent)
    return *std::ranges::find(core_.members_of(best), kOpen, [&](Index member) { return values()[member]; });
  const auto open = std::ranges::find(values(), kOpen);
  return open == values().end() ? kAbsent : static_cast<Index>(open - values().begin());
}

void Backtracking::take(Index variable, Value value) {
  path_.push_back({variable, value, state_.trail().size()});
  state_.assign(variable, value);
}

Outcome Backtracking::advance(std::uint64_t limit) {
  while (true) {
    if (is_spent_ || !state_.is_consistent()) {
      const auto untried = std::ranges::find(path_.rbegin(), path_.rend(), kOn, &Branch::value);
      if (untried == path_.rend()) return Outcome::exhausted;
      const Branch branch = *untried;
      path_.erase(untried.base() - 1, path_.end());
      state_.undo(branch.trail_size);
      is_spent_ = false;
      take(branch.variable, kOff);
      continue;
    }
    const Index variable = pick();
    is_spent_ = variable == kAbsent;
    if (is_spent_) return Outcome::found;
    if (decisions_ >= limit) return Outcome::undecided;
    ++decisions_;
    take(variable, kOn);
  }
}

std::vector<Id> Backtracking::save() const {
  std::vector<Id> saved{decisions_, is_spent_};
  for (const Branch& branch : path_) saved.push_back(2 * Id{branch.variable} + branch.value);
  return saved;
}

bool Backtracking::restore(const std::vector<Id>& saved) {
  if (saved.size() < 2) return false;
  decisions_ = saved[0];
  is_spent_ = saved[1] != 0;
  for (const Id entry : std::span(saved).subspan(2)) {
    if (entry / 2 >= core_.variable_count() || values()[entry / 2] != kOpen || !state_.is_consistent()) return false;
    take(static_cast<Index>(entry / 2), static_cast<Value>(entry % 2));
  }
  return true;
}

}  // namespace triweight::search
