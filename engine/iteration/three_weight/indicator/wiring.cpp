#include "engine/iteration/three_weight/indicator/wiring.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight::indicator {
namespace {

constexpr std::size_t kLanes = IndicatorBatch::kLanes;
constexpr std::size_t kEdgesPerRun = 4096;  // small enough for the chosen edges to be still in the nearest cache

}  // namespace

Addresses::Addresses(std::size_t own_count, std::span<const Index> neighbour_counts)
    : neighbour_of_page_(own_count / kPage + 1) {
  for (Index neighbour = 0; neighbour < neighbour_counts.size(); ++neighbour) {
    bases_.push_back(to_index(neighbour_of_page_.size() * kPage));
    neighbour_of_page_.insert(neighbour_of_page_.end(), neighbour_counts[neighbour] / kPage + 1, neighbour);
  }
}

Wiring::Wiring(const Context& context, const LocalGraph& graph) : node_count(graph.owned) {
  lay_out_edges(graph);
  const Counterparts counterparts(graph.halo, graph.size());
  const RemoteEdges remote = find_cut_edges(context, graph, counterparts);
  classify_nodes(graph, remote);
  name_nodes(context, graph, counterparts);
  list_edges_by_node(remote);
}

void Wiring::lay_out_edges(const LocalGraph& graph) {
  const std::vector<FactorClass> kinds = classify_factors(graph);
  std::size_t total = 0;
  for (const FactorClass& kind : kinds) total += padded(kind.which.size()) * kind.arity;
  node_of = LargeArray<Index>(to_index(total));
  std::fill_n(node_of.data(), total, kAbsent);
  for (const FactorClass& kind : kinds) {
    const std::size_t most = std::max<std::size_t>(1, kEdgesPerRun / kind.arity / kLanes) * kLanes;
    for (std::size_t done = 0; done < kind.which.size(); done += most) {
      add_run(kind, std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done)));
    }
    if (kind.boundary) boundary_runs = runs.size();
  }
}

void Wiring::add_run(const FactorClass& kind, std::span<const Index> which) {
  const Run run{kind.factors->block, which.size(), kind.arity, indices.size(), edge_count};
  indices.resize(run.first_factor + padded(run.count));
  salts.resize(indices.size());
  edge_count += static_cast<Index>(run.edge_count());
  for (std::size_t i = 0; i < run.count; ++i) {
    indices[run.first_factor + i] = kind.factors->indices[which[i]];
    salts[run.first_factor + i] = tw_salt(run.block, kind.factors->indices[which[i]]);
    const auto members = kind.factors->members_of(which[i]);
    for (std::size_t slot = 0; slot < run.arity; ++slot) {
      node_of[run.first_edge + IndicatorBatch::edge(run.arity, i, slot)] = members[slot];
    }
  }
  runs.push_back(run);
}

Wiring::RemoteEdges Wiring::find_cut_edges(const Context& context, const LocalGraph& graph,
                                           const Counterparts& counterparts) {
  struct CutEdge {
    Index position;  // of its node in the halo
    Index edge;
  };
  const std::vector<Halo::Neighbour>& neighbours = graph.halo.neighbours;
  for (const Halo::Neighbour& neighbour : neighbours) cut_edges.neighbours.push_back({neighbour.rank, {}, {}});
  Parcels<CutEdge> outgoing;
  for (Index edge = 0; edge < edge_count && !neighbours.empty(); ++edge) {
    if (node_of[edge] < node_count || node_of[edge] == kAbsent) continue;
    const Counterparts::Place place = counterparts.of(node_of[edge]).front();
    outgoing[neighbours[place.neighbour].rank].push_back({place.position, edge});
    cut_edges.neighbours[place.neighbour].copies.push_back(edge);
  }
  Parcels<CutEdge> incoming = context.ranks.deliver(std::move(outgoing));
  for (Halo::Neighbour& neighbour : cut_edges.neighbours) {
    for (const CutEdge& cut : incoming[neighbour.rank]) neighbour.originals.push_back(cut.edge);
  }
  RemoteEdges remote;
  fill_buckets(node_count, remote.starts, remote.edges, [&](auto put) {
    for (Index k = 0; k < neighbours.size(); ++k) {
      for (const CutEdge& cut : incoming[neighbours[k].rank])
        put(neighbours[k].originals[cut.position], RemoteEdge{k, cut.edge});
    }
  });
  return remote;
}

void Wiring::classify_nodes(const LocalGraph& graph, const RemoteEdges& remote) {
  const std::vector<Index> local_degrees = graph.degrees();
  using Key = std::pair<std::vector<Index>, Index>;
  std::map<Key, std::vector<Index>, std::greater<>> by_key;
  Key key;
  for (Index node = 0; node < node_count; ++node) {
    key.first.clear();
    for (Index k = remote.starts[node]; k < remote.starts[node + 1]; ++k)
      key.first.push_back(remote.edges[k].neighbour);
    key.second = local_degrees[node];
    by_key[key].push_back(node);
  }
  renumbered.resize(node_count);
  ids.reserve(node_count);
  std::size_t edges = 0;
  for (const auto& [kind, nodes] : by_key) {
    classes.push_back(
        {static_cast<Index>(ids.size()), static_cast<Index>(nodes.size()), edges, kind.second, kind.first});
    edges += nodes.size() * classes.back().degree();
    for (const Index node : nodes) {
      renumbered[node] = static_cast<Index>(ids.size());
      ids.push_back(graph.nodes[node]);
    }
    if (!kind.first.empty()) boundary_nodes = static_cast<Index>(ids.size());
  }
  edges_of = LargeArray<Index>(to_index(edges));
}

// Rewrites node_of from the graph's node numbers to the new numbers, or to addresses for other ranks' nodes.
void Wiring::name_nodes(const Context& context, const LocalGraph& graph, const Counterparts& counterparts) {
  std::vector<Index> names = renumbered;
  names.resize(graph.size());
  Exchange<Index> exchange(context.ranks, graph.halo, Direction::to_copies);
  exchange.begin([&](Index original, Index* name) { *name = names[original]; });
  exchange.end([&](Index copy, const Index* name) { names[copy] = *name; });
  std::vector<Index> counts;
  for (std::size_t k = 0; k < graph.halo.neighbours.size(); ++k) {
    counts.push_back(exchange.received(k).empty() ? 0 : std::ranges::max(exchange.received(k)) + 1);
  }
  addresses = {node_count, counts};
  for (Index copy = node_count; copy < graph.size(); ++copy) {
    names[copy] = addresses.address(counterparts.of(copy).front().neighbour, names[copy]);
  }
  for (Index edge = 0; edge < edge_count; ++edge) {
    if (node_of[edge] != kAbsent) node_of[edge] = names[node_of[edge]];
  }
}

void Wiring::list_edges_by_node(const RemoteEdges& remote) {
  std::vector<Index> next;
  next.reserve(node_count);
  for (const NodeClass& kind : classes) {
    for (Index i = 0; i < kind.count; ++i) next.push_back(static_cast<Index>(kind.first_edge) + i * kind.degree());
  }
  for (Index edge = 0; edge < edge_count; ++edge) {
    if (node_of[edge] < node_count) edges_of[next[node_of[edge]]++] = edge;
  }
  for (Index node = 0; node < node_count; ++node) {
    for (Index k = remote.starts[node]; k < remote.starts[node + 1]; ++k) {
      edges_of[next[renumbered[node]]++] = remote.edges[k].edge;
    }
  }
}

}  // namespace triweight::indicator
