#include "engine/iteration/three_weight/indicator/sweep.hpp"

#include <algorithm>
#include <bit>

namespace triweight::indicator {
namespace {

constexpr std::size_t kChoicesAtOnce = 256;  // few enough for their prefetched nodes to stay in the nearest cache

std::size_t room_for_choices(const Wiring& wiring) {
  std::size_t longest = 0;
  for (const Run& run : wiring.runs) longest = std::max(longest, run.edge_count());
  return kChoicesAtOnce + longest;
}

std::vector<std::size_t> most_choices(const Wiring& wiring, const Share& share) {
  std::vector<std::size_t> counts(wiring.destination_count());
  for (const Run& run : wiring.runs_in(share.crossing_runs)) {
    for (const Index node : std::span(&wiring.node_of[run.first_edge], run.edge_count())) {
      if (node != kAbsent) ++counts[wiring.addresses.destination(node)];
    }
  }
  return counts;
}

std::vector<std::size_t> most_changes(const Wiring& wiring, std::size_t share) {
  std::vector<std::size_t> counts(wiring.destination_count());
  for (const NodeClass& kind : wiring.classes) {
    if (wiring.share_of_node(kind.first_node) != share) continue;
    for (const Index neighbour : kind.neighbours) counts[wiring.shares.size() + neighbour] += kind.count;
    for (Index k = kind.share_degree; k < kind.local_degree; ++k) {
      for (std::size_t i = 0; i < kind.count; ++i)
        ++counts[wiring.share_of_edge(wiring.edges_of[kind.first_edge + i * kind.degree() + k])];
    }
  }
  return counts;
}

}  // namespace

Sweep::Sweep(Context& context, const Wiring& wiring, State& state, std::size_t share)
    : context_(context),
      profile_(share == 0 ? context.profile : nullptr),
      wiring_(wiring),
      state_(state),
      number_(share),
      share_(wiring.shares[share]),
      chosen_(room_for_choices(wiring)),
      chosen_values_(room_for_choices(wiring)),
      active_(share_.bands.front().nodes.size() + kSpareNodes),
      choices_(most_choices(wiring, share_)),
      changes_(most_changes(wiring, share)) {}

// The x update. Calls take(nodes, their x) with the x that are not zero, a few at a time. A run's edges are turned into
// nodes after the next run, by when the prefetches have arrived.
template <bool AreNodesOwn, class Take>
void Sweep::choose(Range runs, const Step& step, Take take) {
  Index* const items = chosen_.data();
  const Node* const nodes = state_.nodes.data();
  for (std::size_t next = runs.begin; next < runs.end;) {
    Range listed;
    const Index* node_of = wiring_.node_of.data();  // from the listed run's first edge on
    const auto name_nodes = [&] {
      for (Index& item : std::span(items + listed.begin, listed.size())) {
        item = node_of[item];
        if constexpr (AreNodesOwn) __builtin_prefetch(nodes + item);  // another thread's would lose its cache line
      }
    };
    for (; next < runs.end && listed.end < kChoicesAtOnce; ++next) {
      const Run& run = wiring_.runs[next];
      const Range latest{listed.end, listed.end + ask(run, step, listed.end)};
      name_nodes();
      listed = latest;
      node_of = &wiring_.node_of[run.first_edge];
      if (step.leak > 0) fade(&state_.n[run.first_edge], run.edge_count(), static_cast<float>(1 - step.leak));
      take_choices(run, listed, static_cast<float>(step.size));
    }
    name_nodes();
    take(std::span<const Index>(items, listed.end), chosen_values_.data());
  }
}

void Sweep::choose_and_tally(Range runs, const Step& step) {
  choose<true>(runs, step, [&](std::span<const Index> nodes, const float* x) {
    tally(nodes, x, state_.nodes.data(), state_.marks.data());
  });
}

void Sweep::choose_crossing(const Step& step) {
  choices_.clear();
  choose<false>(share_.crossing_runs, step, [&](std::span<const Index> addresses, const float* x) {
    for (const Index address : addresses) {
      const Index destination = wiring_.addresses.destination(address);
      choices_.post(destination, {wiring_.addresses.node(destination, address), *x++});
    }
  });
}

void Sweep::begin(std::span<const Sweep> all, const Step& step) {
  for (const Sweep& other : all) tally(other.choices_[number_], state_.nodes.data(), state_.marks.data());
  choose_and_tally(share_.bands.front().runs, step);
}

void Sweep::go_through_bands(const Step& step) {
  changes_.clear();
  residuals_ = {};
  for (const Band& band : share_.bands) {
    if (&band != &share_.bands.front()) choose_and_tally(band.runs, step);
    const Timed timed(profile_, Phase::concur);
    const std::span<const Index> active = list_active(band);
    const bool is_last = &band == &share_.bands.back();
    left_for_end_ = {is_last ? std::ranges::lower_bound(active, band.first_interior) : active.end(), active.end()};
    concur(active.first(active.size() - left_for_end_.size()), step);
  }
}

void Sweep::end(std::span<const Sweep> all, const Step& step) {
  concur(left_for_end_, step);
  for (const Sweep& other : all) patch(other.changes_[number_], state_.n.data());
}

std::size_t Sweep::ask(const Run& run, const Step& step, std::size_t at) {
  try {
    return context_.problem.factors()[run.block].factor->choose(
        {{run.count, run.arity, &state_.n[run.first_edge], &wiring_.indices[run.first_factor],
          &wiring_.salts[run.first_factor], step.tie_key, static_cast<float>(step.softening), &chosen_[at],
          &chosen_values_[at]}});
  } catch (...) {
    context_.faults.threw(run.block);
    return 0;
  }
}

// The part of x in the u update.
void Sweep::take_choices(const Run& run, Range listed, float step) {
  constexpr std::size_t kLanes = IndicatorBatch::kLanes;
  const Index* const edges = chosen_.data();
  float* const values = chosen_values_.data();
  float* const n = &state_.n[run.first_edge];
  const Index* const node_of = &wiring_.node_of[run.first_edge];
  for (std::size_t i = listed.begin; i < listed.end; ++i) {
    const std::size_t edge = edges[i];
    // As an unsigned integer, a float that is negative or not a number is larger than 1 too.
    if (std::bit_cast<std::uint32_t>(values[i]) > std::bit_cast<std::uint32_t>(1.0F)) [[unlikely]] {
      const std::size_t factor = edge / (kLanes * run.arity) * kLanes + edge % kLanes;
      context_.faults.not_finite(run.block, wiring_.indices[run.first_factor + factor]);
      values[i] = 0;
      continue;
    }
    __builtin_prefetch(node_of + edge);
    n[edge] -= step * values[i];
  }
}

// The nodes whose x or z is not zero.
std::span<const Index> Sweep::list_active(const Band& band) {
  return {active_.data(), list_marked(band.nodes, state_.marks.data(), state_.old_marks.data(), active_.data())};
}

void Sweep::concur(std::span<const Index> active, const Step& step) {
  Update update{.wiring = &wiring_,
                .nodes = state_.nodes.data(),
                .n = state_.n.data(),
                .gain = static_cast<float>(1 + step.size),
                .keep = static_cast<float>(1 - step.leak),
                .changes = &changes_};
  while (!active.empty()) {
    const NodeClass& kind = std::ranges::upper_bound(wiring_.classes, active.front(), {}, &NodeClass::first_node)[-1];
    const std::size_t count = std::ranges::lower_bound(active, kind.first_node + kind.count) - active.begin();
    indicator::concur(kind, active.first(count), update);
    active = active.subspan(count);
  }
  residuals_.add({.residual = update.residual, .unsettled = update.disagreeing});
}

}  // namespace triweight::indicator
