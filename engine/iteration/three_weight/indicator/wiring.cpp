#include "engine/iteration/three_weight/indicator/wiring.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight::indicator {
namespace {

constexpr std::size_t kLanes = IndicatorBatch::kLanes;
constexpr std::size_t kEdgesPerRun = 4096;  // small enough for the chosen edges to be still in the nearest cache

std::size_t padded_edges(std::span<const FactorClass> kinds) {
  std::size_t count = 0;
  for (const FactorClass& kind : kinds) count += padded(kind.which.size()) * kind.arity;
  return count;
}

}  // namespace

Addresses::Addresses(std::size_t share_count, std::size_t share_size) : bases_(share_count) {
  for (Index share = 0; share < share_count; ++share)
    destination_of_word_.insert(destination_of_word_.end(), share_size / kNodesPerWord, share);
}

void Addresses::add_neighbour(Index node_count) {
  const auto destination = static_cast<Index>(bases_.size());
  bases_.push_back(to_index(destination_of_word_.size() * kNodesPerWord));
  destination_of_word_.insert(destination_of_word_.end(), node_count / kNodesPerWord + 1, destination);
}

Wiring::Wiring(const Context& context, const LocalGraph& graph, std::size_t share_count) : node_count(graph.owned) {
  lay_out_edges(Division(graph, share_count));
  const Counterparts counterparts(graph.halo, graph.size());
  const RemoteEdges remote = find_cut_edges(context, graph, counterparts);
  classify_nodes(graph, remote);
  name_nodes(context, graph, counterparts);
  list_edges_by_node(remote);
}

void Wiring::lay_out_edges(const Division& division) {
  std::size_t room = division.factors.size() * kEdgesPerPage;
  for (const Division::Factors& factors : division.factors) {
    room += padded_edges(factors.crossing);
    for (const std::vector<FactorClass>& kinds : factors.by_band) room += padded_edges(kinds);
  }
  node_of = LargeArray<Index>(to_index(room));
  std::fill_n(node_of.data(), room, kAbsent);
  addresses = {division.factors.size(), division.bands_per_share * division.band_size};
  Range nodes;
  for (const Division::Factors& factors : division.factors) {
    edge_room = static_cast<Index>(share_of_page_.size() * kEdgesPerPage);
    Share share{.crossing_runs = add_runs(factors.crossing), .bands = {}};
    for (const std::vector<FactorClass>& kinds : factors.by_band) {
      nodes = {nodes.end, std::min<std::size_t>(nodes.end + division.band_size, node_count)};
      share.bands.push_back({.runs = add_runs(kinds), .nodes = nodes});
    }
    share_of_page_.resize((edge_room + kEdgesPerPage - 1) / kEdgesPerPage, static_cast<Index>(shares.size()));
    shares.push_back(std::move(share));
  }
}

Range Wiring::add_runs(std::span<const FactorClass> kinds) {
  const std::size_t first = runs.size();
  for (const FactorClass& kind : kinds) {
    const std::size_t most = std::max<std::size_t>(1, kEdgesPerRun / kind.arity / kLanes) * kLanes;
    for (std::size_t done = 0; done < kind.which.size(); done += most) {
      add_run(kind, std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done)));
    }
  }
  return {first, runs.size()};
}

void Wiring::add_run(const FactorClass& kind, std::span<const Index> which) {
  const Run run{kind.factors->block, which.size(), kind.arity, indices.size(), edge_room};
  indices.resize(run.first_factor + padded(run.count));
  salts.resize(indices.size());
  edge_count += static_cast<Index>(run.edge_count());
  edge_room += static_cast<Index>(run.edge_count());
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
  for (Index edge = 0; edge < edge_room && !neighbours.empty(); ++edge) {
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

// Nodes are renumbered only within their band, so each stays in its share.
void Wiring::classify_nodes(const LocalGraph& graph, const RemoteEdges& remote) {
  const std::vector<Index> local_degrees = graph.degrees();
  std::vector<Index> foreign_degrees(node_count);  // the edges in other shares
  for (Index share = 0; share < shares.size(); ++share) {
    for (const Run& run : runs_in(shares[share].crossing_runs)) {
      for (const Index node : std::span(&node_of[run.first_edge], run.edge_count())) {
        if (node < node_count && share_of_node(node) != share) ++foreign_degrees[node];
      }
    }
  }
  renumbered.resize(node_count);
  ids.reserve(node_count);
  std::size_t edges = 0;
  using Key = std::tuple<std::vector<Index>, Index, Index>;
  Key key;
  for (Share& share : shares) {
    for (Band& band : share.bands) {
      std::map<Key, std::vector<Index>, std::greater<>> by_key;
      for (auto node = static_cast<Index>(band.nodes.begin); node < band.nodes.end; ++node) {
        auto& [neighbours, foreign_degree, local_degree] = key;
        neighbours.clear();
        for (Index k = remote.starts[node]; k < remote.starts[node + 1]; ++k)
          neighbours.push_back(remote.edges[k].neighbour);
        foreign_degree = foreign_degrees[node];
        local_degree = local_degrees[node];
        by_key[key].push_back(node);
      }
      for (const auto& [kind, nodes] : by_key) {
        const auto& [neighbours, foreign_degree, local_degree] = kind;
        classes.push_back({static_cast<Index>(ids.size()), static_cast<Index>(nodes.size()), edges,
                           local_degree - foreign_degree, local_degree, neighbours});
        edges += nodes.size() * classes.back().degree();
        for (const Index node : nodes) {
          renumbered[node] = static_cast<Index>(ids.size());
          ids.push_back(graph.nodes[node]);
        }
        if (!neighbours.empty() || foreign_degree > 0) band.first_interior = static_cast<Index>(ids.size());
      }
    }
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
  for (std::size_t k = 0; k < graph.halo.neighbours.size(); ++k)
    addresses.add_neighbour(exchange.received(k).empty() ? 0 : std::ranges::max(exchange.received(k)) + 1);
  const auto first_neighbour = static_cast<Index>(shares.size());
  for (Index copy = node_count; copy < graph.size(); ++copy)
    names[copy] = addresses.address(first_neighbour + counterparts.of(copy).front().neighbour, names[copy]);
  for (Index edge = 0; edge < edge_room; ++edge) {
    if (node_of[edge] != kAbsent) node_of[edge] = names[node_of[edge]];
  }
}

void Wiring::list_edges_by_node(const RemoteEdges& remote) {
  std::vector<Index> next;
  next.reserve(node_count);
  for (const NodeClass& kind : classes) {
    for (Index i = 0; i < kind.count; ++i) next.push_back(static_cast<Index>(kind.first_edge) + i * kind.degree());
  }
  std::vector<Index> foreign;
  for (Index edge = 0; edge < edge_room; ++edge) {
    const Index node = node_of[edge];
    if (node >= node_count) continue;
    if (share_of_node(node) == share_of_edge(edge)) {
      edges_of[next[node]++] = edge;
    } else {
      foreign.push_back(edge);
    }
  }
  for (const Index edge : foreign) edges_of[next[node_of[edge]]++] = edge;
  for (Index node = 0; node < node_count; ++node) {
    for (Index k = remote.starts[node]; k < remote.starts[node + 1]; ++k) {
      edges_of[next[renumbered[node]]++] = remote.edges[k].edge;
    }
  }
}

}  // namespace triweight::indicator
