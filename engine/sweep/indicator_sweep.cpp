// With standard weights alone, the u of a node's edges sum to zero for ever, so z is the mean of x rather than of
// m = x + u. Where factors choose among indicators, nearly every x and z is zero, and there nothing changes. So this
// sweep stores n = z - u on each edge, where factors can stream through it, and patches it:
//
//     n += (1 + step) z' - z - step x
//
// A node's *tally* is its sum of x in fixed point. Ranks exchange the tallies and beliefs that are not zero.
#include <algorithm>
#include <cmath>

#include <hwy/aligned_allocator.h>

#include "engine/graph/compaction.hpp"
#include "engine/sweep/sweep.hpp"
#include "partition/buckets.hpp"

namespace triweight {
namespace {

constexpr std::size_t kLanes = IndicatorBatch::kLanes;
constexpr std::size_t kEdgesPerBatch = 4096;  // small enough for the chosen edges to be still in the nearest cache

// Everything added to n is a multiple of 1 / kOne. Then z - n is exact in double precision, and u can be reported.
constexpr float kOne = 1 << 22;
constexpr std::size_t kMaxDegree = 1023;  // for tallies to fit 32 bits

std::size_t padded_count(std::size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

float to_grid(float value) {
  constexpr double kShift = 0x1.8p52 / kOne;
  return static_cast<float>((value + kShift) - kShift);
}

// Each node's number of edges on all ranks; for a copy, on this rank.
std::vector<Index> count_degrees(const Context& context, const LocalGraph& graph) {
  std::vector<Index> degrees(graph.size());
  for (const LocalFactors& factors : graph.blocks) {
    for (const Index node : factors.members) ++degrees[node];
  }
  Exchange<Index> exchange(context.ranks, graph.halo, Direction::to_originals);
  exchange.begin([&](Index copy, Index* degree) { *degree = degrees[copy]; });
  exchange.end([&](Index original, const Index* degree) { degrees[original] += *degree; });
  return degrees;
}

class IndicatorSweep : public Sweep {
 public:
  IndicatorSweep(Context& context, LocalGraph graph)
      : context_(context),
        owned_(graph.owned),
        halo_(graph.halo),
        counterparts_(halo_, graph.size()),
        tallies_out_(context.ranks, halo_, Direction::to_originals),
        beliefs_out_(context.ranks, halo_, Direction::to_copies) {
    lay_out_edges(graph);
    link_nodes(graph);
    ids_ = std::move(graph.nodes);
  }

  Reading iterate(const Step& step) override {
    Reading reading;
    choose(std::span(batches_).first(boundary_batches_), step);
    send_tallies();
    choose(std::span(batches_).subspan(boundary_batches_), step);
    receive_tallies();
    concur(step, reading);
    receive_beliefs(step);
    return reading;
  }

  void visit(StateVisitor& visitor) override {
    for (Index node = 0; node < owned_; ++node) visitor.node(ids_[node], nodes_[node].belief, nodes_[node].degree);
    std::vector<double> u;
    for (const Run& run : batches_) {
      const IndicatorBatch batch{.arity = run.arity};
      u.resize(run.arity);
      for (std::size_t i = 0; i < run.count; ++i) {
        for (std::size_t slot = 0; slot < run.arity; ++slot) {
          const std::size_t edge = run.first_edge + batch.edge(i, slot);
          u[slot] = double{nodes_[node_of_[edge]].belief} - n_[edge];
        }
        visitor.offer_factor(run.block, indices_[run.first_factor + i], u);
      }
    }
  }

 private:
  // The factors of one batch.
  struct Run {
    const Factor* factor;
    std::size_t block;
    std::size_t count;
    std::size_t arity;
    std::size_t first_factor;
    std::size_t first_edge;
  };

  struct Node {
    std::uint32_t tally;
    float belief;
    Index first_edge;  // into edges_
    std::uint16_t degree;
    std::uint8_t is_active;
    std::uint8_t is_shared;
  };

  template <class Value>
  struct Entry {
    Index position;  // in the halo
    Value value;
  };

  void lay_out_edges(const LocalGraph& graph) {
    const std::vector<FactorClass> classes = classify_factors(graph);
    std::size_t edge_count = 0;
    for (const FactorClass& kind : classes) edge_count += padded_count(kind.which.size()) * kind.arity;
    node_of_.reserve(to_index(edge_count));
    for (const FactorClass& kind : classes) {
      const std::size_t most = std::max<std::size_t>(1, kEdgesPerBatch / kind.arity / kLanes) * kLanes;
      for (std::size_t done = 0; done < kind.which.size(); done += most) {
        add_batch(kind, std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done)));
      }
      if (kind.boundary) boundary_batches_ = batches_.size();
    }
    n_ = hwy::AllocateAligned<float>(edge_count + 1);
    if (!n_) throw std::bad_alloc();
    for (std::size_t edge = 0; edge < edge_count; ++edge) {
      n_[edge] = node_of_[edge] == kAbsent ? 0 : to_grid(static_cast<float>(graph.beliefs[node_of_[edge]]));
    }
  }

  void add_batch(const FactorClass& kind, std::span<const Index> which) {
    const std::size_t block = kind.factors->block;
    const std::size_t padded = padded_count(which.size());
    const Run run{context_.problem.factors()[block].factor.get(),
                  block,
                  which.size(),
                  kind.arity,
                  indices_.size(),
                  node_of_.size()};
    indices_.resize(run.first_factor + padded);
    salts_.resize(run.first_factor + padded);
    node_of_.resize(run.first_edge + padded * run.arity, kAbsent);
    const IndicatorBatch batch{.arity = run.arity};
    for (std::size_t i = 0; i < which.size(); ++i) {
      indices_[run.first_factor + i] = kind.factors->indices[which[i]];
      salts_[run.first_factor + i] = tie_salt(block, kind.factors->indices[which[i]]);
      const auto members = kind.factors->members_of(which[i]);
      for (std::size_t slot = 0; slot < run.arity; ++slot)
        node_of_[run.first_edge + batch.edge(i, slot)] = members[slot];
    }
    on_edges_.resize(std::max(on_edges_.size(), padded * run.arity));
    on_values_.resize(on_edges_.size());
    batches_.push_back(run);
  }

  void link_nodes(const LocalGraph& graph) {
    std::vector<Index> starts;
    fill_buckets(graph.size(), starts, edges_, [&](auto put) {
      for (Index edge = 0; edge < node_of_.size(); ++edge) {
        if (node_of_[edge] != kAbsent) put(node_of_[edge], edge);
      }
    });
    const std::vector<Index> degrees = count_degrees(context_, graph);
    nodes_.reserve(graph.size() + 1);
    active_.resize(graph.size() + 1);
    for (Index node = 0; node < graph.size(); ++node) {
      const float belief = to_grid(static_cast<float>(graph.beliefs[node]));
      const bool is_active = belief != 0 && node < owned_;
      nodes_.push_back({0, belief, starts[node], static_cast<std::uint16_t>(degrees[node]), is_active,
                        !counterparts_.of(node).empty()});
      if (is_active) active_[active_count_++] = node;
    }
    nodes_.push_back({.first_edge = starts.back()});
  }

  // Branch-free, as a node is about as likely to be active already as not.
  void add_to_tally(Index node, std::uint32_t amount) {
    Node& entry = nodes_[node];
    active_[active_count_] = node;
    active_count_ += 1 - entry.is_active;
    entry.is_active = 1;
    entry.tally += amount;
  }

  // The x update, and its part in the u update.
  void choose(std::span<const Run> runs, const Step& step) {
    const Timed timed(context_.profile, Phase::factors);
    const auto size = static_cast<float>(step.size);
    for (const Run& run : runs) {
      float* const n = &n_[run.first_edge];
      std::size_t chosen = 0;
      try {
        chosen = run.factor->choose(
            {run.count, run.arity, n, &salts_[run.first_factor], step.tie_key, on_edges_.data(), on_values_.data()});
      } catch (...) {
        context_.faults.threw(run.block);
      }
      for (std::size_t k = 0; k < chosen; ++k) {
        const Index edge = on_edges_[k];
        const float x = on_values_[k];
        if (!(x >= 0 && x <= 1)) {
          const std::size_t factor = edge / (kLanes * run.arity) * kLanes + edge % kLanes;
          context_.faults.not_finite(run.block, indices_[run.first_factor + factor]);
          continue;
        }
        n[edge] -= to_grid(size * x);
        add_to_tally(node_of_[run.first_edge + edge], static_cast<std::uint32_t>(x * kOne));
      }
    }
  }

  // Only boundary factors have run, and they alone can have made a copy active.
  void send_tallies() {
    const Timed timed(context_.profile, Phase::halo);
    if (!halo_.neighbours.empty()) {
      std::size_t kept = 0;
      for (const Index node : std::span(active_).first(active_count_)) {
        if (node < owned_) {
          active_[kept++] = node;
          continue;
        }
        const Counterparts::Place place = counterparts_.of(node).front();
        tallies_out_.post(place.neighbour, {place.position, std::exchange(nodes_[node].tally, 0)});
        nodes_[node].is_active = 0;
      }
      active_count_ = kept;
    }
    tallies_out_.begin();
  }

  void receive_tallies() {
    const Timed timed(context_.profile, Phase::halo);
    tallies_out_.end();
    for (std::size_t k = 0; k < halo_.neighbours.size(); ++k) {
      for (const auto& entry : tallies_out_.received(k)) {
        add_to_tally(halo_.neighbours[k].originals[entry.position], entry.value);
      }
    }
  }

  // The z update, and its part in the u update.
  void concur(const Step& step, Reading& reading) {
    const Timed timed(context_.profile, Phase::concur);
    const auto gain = static_cast<float>(1 + step.size);
    float residual = 0;
    std::size_t kept = 0;
    for (const Index index : std::span(active_).first(active_count_)) {
      Node& node = nodes_[index];
      const float belief = to_grid(static_cast<float>(node.tally) / (kOne * static_cast<float>(node.degree)));
      // A belief between 0 and 1 means that some x is at least this far from it.
      const float distance = std::max(std::abs(belief - node.belief), std::min(belief, 1 - belief));
      residual = std::max(residual, distance);
      reading.unsettled += distance > 0 ? 1 : 0;
      if (node.is_shared != 0) {
        for (const auto place : counterparts_.of(index)) beliefs_out_.post(place.neighbour, {place.position, belief});
      }
      set_belief(index, belief, gain);
      node.tally = 0;
      node.is_active = belief != 0 ? 1 : 0;  // a belief needs one more visit to return to zero
      active_[kept] = index;
      kept += node.is_active;
    }
    active_count_ = kept;
    reading.residual = residual;
  }

  void receive_beliefs(const Step& step) {
    const Timed timed(context_.profile, Phase::halo);
    beliefs_out_.begin();
    beliefs_out_.end();
    const auto gain = static_cast<float>(1 + step.size);
    for (std::size_t k = 0; k < halo_.neighbours.size(); ++k) {
      for (const auto& entry : beliefs_out_.received(k)) {
        set_belief(halo_.neighbours[k].copies[entry.position], entry.value, gain);
      }
    }
  }

  void set_belief(Index node, float belief, float gain) {
    const float change = to_grid(gain * belief) - std::exchange(nodes_[node].belief, belief);
    for (Index k = nodes_[node].first_edge; k < nodes_[node + 1].first_edge; ++k) n_[edges_[k]] += change;
  }

  Context& context_;
  Index owned_;
  Halo halo_;
  Counterparts counterparts_;
  Exchange<Entry<std::uint32_t>> tallies_out_;
  Exchange<Entry<float>> beliefs_out_;

  std::vector<Run> batches_;
  std::size_t boundary_batches_ = 0;
  std::vector<Id> indices_;  // by factor, padded as the batches are
  std::vector<std::uint32_t> salts_;
  hwy::AlignedFreeUniquePtr<float[]> n_;  // by edge
  std::vector<Index> node_of_;
  std::vector<std::uint32_t> on_edges_;
  std::vector<float> on_values_;

  std::vector<Id> ids_;
  std::vector<Node> nodes_;
  std::vector<Index> edges_;
  std::vector<Index> active_;  // the nodes whose belief or tally is not zero
  std::size_t active_count_ = 0;
};

bool has_only_listed_indicators(const Problem& problem) {
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block)) return false;
  }
  return std::ranges::all_of(problem.variables(), &VariableBlock::indicators);
}

bool suits_indicator_sweep(const Context& context, const LocalGraph& graph) {
  bool suits = std::ranges::find(graph.votes, kCertain) == graph.votes.end();
  for (const LocalFactors& factors : graph.blocks) {
    const FactorBlock& block = context.problem.factors()[factors.block];
    const bool chooses = block.abilities.chooses && block.scope.shape.greatest_arity <= IndicatorBatch::kMaxArity;
    suits = suits && (chooses || factors.size() == 0);
  }
  const std::vector<Index> degrees = count_degrees(context, graph);
  return !context.ranks.any(!suits || std::ranges::any_of(degrees, [](Index degree) { return degree > kMaxDegree; }));
}

}  // namespace

std::unique_ptr<Sweep> make_sweep(Context& context, const Layout& layout, LocalGraph graph) {
  if (has_only_listed_indicators(context.problem)) {
    drop_unused_nodes(context, graph);
    if (suits_indicator_sweep(context, graph)) return std::make_unique<IndicatorSweep>(context, std::move(graph));
  }
  return make_general_sweep(context, layout, std::move(graph));
}

}  // namespace triweight
