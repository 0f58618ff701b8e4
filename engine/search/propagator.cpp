#include "engine/search/propagator.hpp"

#include <algorithm>
#include <utility>

namespace triweight::search {

Propagator::Propagator(const Core& core)
    : core_(core),
      values_(core.variable_count(), kOpen),
      counts_(core.set_count()),
      first_on_(core.set_count(), kAbsent) {
  for (Index set = 0; set < core.set_count(); ++set) {
    counts_[set] = static_cast<Index>(core.members_of(set).size());
    if (counts_[set] <= 1) short_sets_.push_back(set);
  }
  settle();
  for (Index variable = 0; variable < core.variable_count(); ++variable) {
    if (core.given[variable] != kOpen) assign(variable, core.given[variable]);
  }
}

bool Propagator::assign(Index variable, Value value) {
  if (!is_consistent_ || values_[variable] != kOpen)
    return is_consistent_ = is_consistent_ && values_[variable] == value;
  value == kOn ? switch_on(variable) : switch_off(variable);
  settle();
  return is_consistent_;
}

inline void Propagator::switch_off(Index variable) {
  values_[variable] = kOff;
  trail_.push_back(variable);
  for (const Index set : core_.sets_of(variable)) {
    if (--counts_[set] <= 1) short_sets_.push_back(set);
  }
}

// The variable must be open, which implies that none of its at-most-one sets has another variable on.
void Propagator::switch_on(Index variable) {
  values_[variable] = kOn;
  trail_.push_back(variable);
  for (const Index set : core_.sets_of(variable)) {
    --counts_[set];
    if (counts_[set] >= kOneOn) continue;
    counts_[set] += kOneOn;
    first_on_[set] = variable;
  }
  for (const Index set : core_.sets_of(variable)) {
    if ((core_.kinds[set] & Core::kAtMostOne) == 0 || counts_[set] == kOneOn) continue;
    for (const Index other : core_.members_of(set)) {
      if (values_[other] == kOpen) switch_off(other);
    }
  }
}

void Propagator::settle() {
  for (std::size_t k = 0; k < short_sets_.size() && is_consistent_; ++k) {
    const Index set = short_sets_[k];
    if (!is_needy(set)) continue;
    is_consistent_ = counts_[set] > 0;
    if (is_consistent_)
      switch_on(*std::ranges::find(core_.members_of(set), kOpen, [&](Index member) { return values_[member]; }));
  }
  short_sets_.clear();
}

void Propagator::undo(std::size_t trail_size) {
  for (; trail_.size() > trail_size; trail_.pop_back()) {
    const Index variable = trail_.back();
    for (const Index set : core_.sets_of(variable)) ++counts_[set];
    if (std::exchange(values_[variable], kOpen) == kOff) continue;
    for (const Index set : core_.sets_of(variable)) {
      if (first_on_[set] != variable) continue;
      first_on_[set] = kAbsent;
      counts_[set] -= kOneOn;
    }
  }
  is_consistent_ = true;
}

}  // namespace triweight::search
