#include "engine/search/probing.hpp"

#include <algorithm>

#include "engine/search/propagator.hpp"

namespace triweight::search {
namespace {

// In a large core, a variable is tried only if one of its sets has few open variables left, because only then is the
// trial likely to force other values.
constexpr std::size_t kMostEdgesToTryAll = 100'000;
constexpr Index kNearlySettled = 3;

constexpr Index kTrialsBetweenExchanges = 4096;

class Prober {
 public:
  Prober(const Core& core, const Communicator& ranks)
      : core_(core), ranks_(ranks), state_(core), cleared_at_(core.variable_count()) {}

  const Propagator& state() const { return state_; }

  // Tries this rank's share of the variables from `first` on, and then switches off those that failed on any rank.
  void try_some(Index first) {
    std::vector<Index> failed;
    const Index last = std::min(first + kTrialsBetweenExchanges, core_.variable_count());
    for (Index variable = first + ranks_.rank(); variable < last && state_.is_consistent(); variable += ranks_.size()) {
      if (!is_worth_trying(variable) || survives(variable)) continue;
      failed.push_back(variable);
      state_.assign(variable, kOff);
    }
    if (ranks_.size() == 1) return;
    std::vector<Index> all = ranks_.gather_to_all(std::move(failed));
    for (const Index variable : all) state_.assign(variable, kOff);
  }

 private:
  bool is_worth_trying(Index variable) const {
    if (state_.values()[variable] != kOpen || cleared_at_[variable] == state_.trail().size() + 1) return false;
    const auto is_short = [&](Index set) { return state_.is_needy(set) && state_.open_in(set) <= kNearlySettled; };
    return core_.edge_count() <= kMostEdgesToTryAll || std::ranges::any_of(core_.sets_of(variable), is_short);
  }

  // Returns whether switching the variable on avoids a contradiction. If so, every variable that the trial switched on
  // would survive too, and need not be tried until more is certain.
  bool survives(Index variable) {
    const std::size_t before = state_.trail().size();
    const bool is_harmless = state_.assign(variable, kOn);
    for (std::size_t k = before; is_harmless && k < state_.trail().size(); ++k) {
      if (state_.values()[state_.trail()[k]] == kOn) cleared_at_[state_.trail()[k]] = static_cast<Index>(before + 1);
    }
    state_.undo(before);
    return is_harmless;
  }

  const Core& core_;
  const Communicator& ranks_;
  Propagator state_;
  std::vector<Index> cleared_at_;
};

}  // namespace

std::optional<Values> probe(const Core& core, const Communicator& ranks, const std::function<bool()>& is_late) {
  Prober prober(core, ranks);
  const Propagator& state = prober.state();
  std::size_t before = 0;
  do {
    before = state.trail().size();
    for (Index first = 0; first < core.variable_count() && state.is_consistent(); first += kTrialsBetweenExchanges) {
      prober.try_some(first);
      if (state.is_consistent() && is_late()) return state.values();
    }
  } while (state.is_consistent() && state.trail().size() > before);
  return state.is_consistent() ? std::optional(state.values()) : std::nullopt;
}

}  // namespace triweight::search
