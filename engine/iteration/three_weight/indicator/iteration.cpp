// The three-weight iteration for indicator variables. Presolve has taken out all that is certain, and these factors
// never send a zero weight, so every weight is standard and no u is ever reset.
//
// With standard weights alone, the u of a node's edges sum to zero for ever, so z is the mean of x rather than of
// m = x + u. Where factors choose among indicators, nearly every x and z is zero, and there nothing changes. So this
// iteration stores n = z - u on each edge, where factors can stream through it, and patches it in this order:
//
//     n' = (keep n - step x) + ((1 + step) z' - keep z),  where keep = 1 - leak
//
// Ranks and threads exchange only the x and z that are not zero.
#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/thread_tuner.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/iteration/disagreements.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/three_weight/indicator/iteration.hpp"
#include "engine/iteration/three_weight/indicator/sweep.hpp"
#include "engine/iteration/three_weight/indicator/wiring.hpp"
#include "partition/base/threads.hpp"

namespace triweight {
namespace {

using indicator::Entry;
using indicator::NodeClass;
using indicator::Run;
using indicator::Sweep;

constexpr std::size_t kEdgesPerUnitOfWork = 4;  // an edge here costs far less than in the general iteration

std::size_t share_count(const FactorGraph& problem, const LocalGraph& graph) {
  std::size_t edges = 0;
  for (const LocalFactors& factors : graph.blocks) {
    if (factors.size() > 0 && !problem.factors()[factors.block].abilities.thread_safe) return 1;
    edges += factors.members.size();
  }
  return parts_for(edges / kEdgesPerUnitOfWork);
}

class IndicatorIteration : public ThreeWeightIteration {
 public:
  IndicatorIteration(Context& context, const Layout& layout, const LocalGraph& graph)
      : context_(context),
        layout_(layout),
        wiring_(context, graph, share_count(context.problem, graph)),
        tuner_(wiring_.shares.size()),
        state_(wiring_),
        choices_out_(context.ranks, wiring_.cut_edges, Direction::to_originals),
        changes_out_(context.ranks, wiring_.cut_edges, Direction::to_copies) {
    for (std::size_t share = 0; share < wiring_.shares.size(); ++share)
      sweeps_.emplace_back(context, wiring_, state_, share);
    for (Index node = 0; node < graph.owned; ++node) {
      set_belief(wiring_.renumbered[node], static_cast<float>(graph.beliefs[node]));
    }
    spread_beliefs(state_.n.data());
  }

  Residuals advance(const Step& step) override {
    const Stopwatch clock;
    if (context_.profile != nullptr) context_.profile->count_edge_updates(wiring_.edge_count);
    for_each_sweep(Phase::factors, [&](Sweep& sweep) { sweep.choose_crossing(step); });
    send(&Sweep::choices, choices_out_);
    for_each_sweep(Phase::factors, [&](Sweep& sweep) { sweep.begin(sweeps_, step); });
    receive(choices_out_, [&](std::span<const Entry> choices) {
      indicator::tally(choices, state_.nodes.data(), state_.marks.data());
    });
    for_each_sweep(Phase::factors, [&](Sweep& sweep) { sweep.go_through_bands(step); });
    send(&Sweep::changes, changes_out_);
    for_each_sweep(Phase::concur, [&](Sweep& sweep) { sweep.end(sweeps_, step); });
    receive(changes_out_, [&](std::span<const Entry> changes) { indicator::patch(changes, state_.n.data()); });
    state_.marks.swap(state_.old_marks);
    Residuals residuals;
    for (const Sweep& sweep : sweeps_) residuals.add(sweep.residuals());
    tuner_.note(clock.seconds());
    return residuals;
  }

  bool can_soften() const override {
    const auto softens = [&](const Run& run) { return block_of(run).abilities.softens; };
    return context_.ranks.any(std::ranges::any_of(wiring_.runs, softens));
  }

  void restart(const NewBelief& new_belief) override {
    for (Index node = 0; node < wiring_.node_count; ++node) {
      const double belief = new_belief(wiring_.ids[node], state_.nodes[node].belief);
      set_belief(node, static_cast<float>(std::round(belief * indicator::kOne) / indicator::kOne));
    }
    spread_beliefs(state_.n.data());
  }

  double score(const Progress& progress) const override { return static_cast<double>(progress.unsettled); }

  void visit_nodes(const NodeVisitor& visit) override {
    for (const NodeClass& kind : wiring_.classes) {
      for (Index node = kind.first_node; node < kind.first_node + kind.count; ++node) {
        visit(wiring_.ids[node], state_.nodes[node].belief, kind.degree());
      }
    }
  }

  void visit_factors(const FactorVisitor& visit) override {
    std::vector<float> z(wiring_.edge_room);
    spread_beliefs(z.data());
    std::vector<double> u;
    for (const Run& run : wiring_.runs) {
      u.resize(run.arity);
      for (std::size_t i = 0; i < run.count; ++i) {
        for (std::size_t slot = 0; slot < run.arity; ++slot) {
          const std::size_t edge = run.first_edge + IndicatorBatch::edge(run.arity, i, slot);
          u[slot] = double{z[edge]} - state_.n[edge];
        }
        visit_unless_zero(visit, run.block, wiring_.indices[run.first_factor + i], u);
      }
    }
  }

  void save(Snapshot& snapshot, const SettledNodes& settled) override {
    save_messages(*this, context_, settled, snapshot);
  }

  void restore(Snapshot& snapshot) override {
    const SavedNodes saved(context_, layout_, snapshot);
    std::ranges::fill(state_.old_marks, 0);
    for (Index node = 0; node < wiring_.node_count; ++node)
      set_belief(node, static_cast<float>(saved.beliefs.of(wiring_.ids[node])));
    spread_beliefs(state_.n.data());
    for (std::size_t block = 0; block < context_.problem.factors().size(); ++block)
      restore_disagreements(snapshot, block);
  }

  std::uint64_t digest() override { return digest_messages(*this); }

 private:
  const FactorBlock& block_of(const Run& run) const { return context_.problem.factors()[run.block]; }

  void restore_disagreements(const Snapshot& snapshot, std::size_t block) {
    struct Place {
      Index first_edge = 0;
      Index arity = 0;  // zero for a factor that is not live
    };
    const Owners& owners = layout_.factors(block);
    std::vector<Place> places(owners.size());
    for (const Run& run : wiring_.runs) {
      for (std::size_t i = 0; i < run.count && run.block == block; ++i) {
        places[owners.position(wiring_.indices[run.first_factor + i])] = {
            static_cast<Index>(run.first_edge + IndicatorBatch::edge(run.arity, i, 0)), static_cast<Index>(run.arity)};
      }
    }
    read_disagreements(context_, layout_, snapshot, block, [&](const Disagreement& row) {
      const Place place = places[owners.position(row.major)];
      if (row.minor >= place.arity) return false;
      float& n = state_.n[place.first_edge + IndicatorBatch::edge(place.arity, 0, row.minor)];
      n = static_cast<float>(std::clamp(n - *row.u, -1e30, 1e30));
      return true;
    });
  }

  void set_belief(Index node, float belief) {
    state_.nodes[node] = {0, belief};
    if (belief != 0)
      state_.old_marks[node / indicator::kNodesPerWord] |= std::uint64_t{1} << node % indicator::kNodesPerWord;
  }

  // Gives every edge its node's belief. Collective.
  void spread_beliefs(float* by_edge) {
    std::fill_n(by_edge, wiring_.edge_room, 0);
    const Index* edge = wiring_.edges_of.data();
    for (const NodeClass& kind : wiring_.classes) {
      for (Index node = kind.first_node; node < kind.first_node + kind.count; ++node, edge += kind.degree()) {
        const float belief = state_.nodes[node].belief;
        if (belief == 0) continue;
        for (Index k = 0; k < kind.local_degree; ++k) by_edge[edge[k]] = belief;
        for (Index k = kind.local_degree; k < kind.degree(); ++k)
          changes_out_.post(kind.neighbours[k - kind.local_degree], {edge[k], belief});
      }
    }
    changes_out_.begin();
    receive(changes_out_, [&](std::span<const Entry> beliefs) {
      for (const Entry belief : beliefs) by_edge[belief.item] = belief.value;
    });
  }

  template <class Body>
  void for_each_sweep(Phase phase, const Body& body) {
    const Timed timed(context_.profile, phase);
    const std::size_t parts = tuner_.parts();
    for_each_part(parts, [&](std::size_t part) {
      const auto [begin, end] = Range{0, sweeps_.size()}.part(part, parts);
      for (std::size_t share = begin; share < end; ++share) body(sweeps_[share]);
    });
  }

  void send(const indicator::Outboxes& (Sweep::*boxes)() const, Exchange<Entry>& exchange) {
    const Timed timed(context_.profile, Phase::halo);
    for (const Sweep& sweep : sweeps_) {
      for (std::size_t k = 0; k < wiring_.cut_edges.neighbours.size(); ++k) {
        const std::span<const Entry> entries = (sweep.*boxes)()[sweeps_.size() + k];
        if (entries.empty()) continue;
        std::ranges::copy(entries, exchange.room(k));
        exchange.posted(k, entries.size());
      }
    }
    exchange.begin();
  }

  template <class Take>
  void receive(Exchange<Entry>& exchange, Take take) {
    const Timed timed(context_.profile, Phase::halo);
    exchange.end();
    for (std::size_t k = 0; k < wiring_.cut_edges.neighbours.size(); ++k) take(exchange.received(k));
  }

  Context& context_;
  const Layout& layout_;
  indicator::Wiring wiring_;
  ThreadTuner tuner_;
  indicator::State state_;
  std::vector<Sweep> sweeps_;  // by share
  Exchange<Entry> choices_out_;
  Exchange<Entry> changes_out_;
};

bool has_only_listed_indicators(const FactorGraph& problem) {
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block)) return false;
  }
  return std::ranges::all_of(problem.variables(), &VariableBlock::indicators);
}

bool suits_indicator_iteration(const Context& context, const LocalGraph& graph) {
  constexpr Id kMostNodes = Id{1} << 30;  // of all ranks, as a rank's Addresses may span them
  bool suits = context.ranks.sum(graph.owned) <= kMostNodes &&
               std::ranges::find(graph.weight_sums, kCertain) == graph.weight_sums.end();
  for (const LocalFactors& factors : graph.blocks) {
    const FactorBlock& block = context.problem.factors()[factors.block];
    const bool chooses = block.abilities.chooses && block.scope.shape.greatest_arity <= UINT16_MAX;
    suits = suits && (chooses || factors.size() == 0);
  }
  std::vector<Index> degrees = graph.degrees();
  Exchange<Index> exchange(context.ranks, graph.halo, Direction::to_originals);
  exchange.begin([&](Index copy, Index* degree) { *degree = degrees[copy]; });
  exchange.end([&](Index original, const Index* degree) { degrees[original] += *degree; });
  suits = suits && std::ranges::all_of(degrees, [](Index degree) { return degree <= indicator::kMaxDegree; });
  return !context.ranks.any(!suits);
}

}  // namespace

std::unique_ptr<ThreeWeightIteration> try_indicator_iteration(Context& context, const Layout& layout,
                                                              LocalGraph& graph) {
  if (!has_only_listed_indicators(context.problem)) return nullptr;
  drop_unused_nodes(context, graph);
  return suits_indicator_iteration(context, graph) ? std::make_unique<IndicatorIteration>(context, layout, graph)
                                                   : nullptr;
}

}  // namespace triweight
