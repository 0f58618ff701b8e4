#include "engine/indicator/wiring.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace triweight::indicator {
namespace {

constexpr std::size_t kLanes = IndicatorBatch::kLanes;
constexpr std::size_t kEdgesPerRun = 4096;  // small enough for the chosen edges to be still in the nearest cache

std::size_t padded(std::size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

Index past_greatest(std::span<const Index> items) { return items.empty() ? 0 : std::ranges::max(items) + 1; }

}  // namespace

Addresses::Addresses(std::size_t own_count, std::span<const Index> neighbour_counts)
    : neighbour_of_page_(own_count / kPage + 1) {
  for (Index neighbour = 0; neighbour < neighbour_counts.size(); ++neighbour) {
    bases_.push_back(to_index(neighbour_of_page_.size() * kPage));
    neighbour_of_page_.insert(neighbour_of_page_.end(), neighbour_counts[neighbour] / kPage + 1, neighbour);
  }
}

std::vector<Degree> count_degrees(const Context& context, const LocalGraph& graph) {
  std::vector<Degree> degrees(graph.size());
  for (const LocalFactors& factors : graph.blocks) {
    for (const Index node : factors.members) ++degrees[node].local;
  }
  Exchange<Index> exchange(context.ranks, graph.halo, Direction::to_originals);
  exchange.begin([&](Index copy, Index* degree) { *degree = degrees[copy].local; });
  exchange.end([&](Index original, const Index* degree) { degrees[original].remote += *degree; });
  degrees.resize(graph.owned);
  return degrees;
}

Wiring::Wiring(const Context& context, const LocalGraph& graph) : node_count(graph.owned) {
  classify_nodes(context, graph);
  lay_out_edges(graph);
  list_edges_by_node(find_cut_edges(context, graph));
}

void Wiring::classify_nodes(const Context& context, const LocalGraph& graph) {
  const std::vector<Degree> degrees = count_degrees(context, graph);
  std::map<std::pair<Index, Index>, std::vector<Index>, std::greater<>> by_degree;
  for (Index node = 0; node < node_count; ++node) by_degree[{degrees[node].remote, degrees[node].local}].push_back(node);
  renumbered.resize(graph.size());
  std::iota(renumbered.begin(), renumbered.end(), 0);
  ids.reserve(node_count);
  std::size_t edges = 0;
  for (const auto& [degree, nodes] : by_degree) {
    classes.push_back({static_cast<Index>(ids.size()), static_cast<Index>(nodes.size()), degree.second, degree.first, edges});
    edges += nodes.size() * classes.back().degree();
    for (const Index node : nodes) {
      renumbered[node] = static_cast<Index>(ids.size());
      ids.push_back(graph.nodes[node]);
    }
  }
  edges_of = LargeArray<Index>(to_index(edges));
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
  edge_count += static_cast<Index>(padded(run.count) * run.arity);
  const IndicatorBatch batch{.arity = run.arity};
  for (std::size_t i = 0; i < run.count; ++i) {
    indices[run.first_factor + i] = kind.factors->indices[which[i]];
    salts[run.first_factor + i] = tie_salt(run.block, kind.factors->indices[which[i]]);
    const auto members = kind.factors->members_of(which[i]);
    for (std::size_t slot = 0; slot < run.arity; ++slot) {
      node_of[run.first_edge + batch.edge(i, slot)] = renumbered[members[slot]];
    }
  }
  runs.push_back(run);
}

Wiring::RemoteEdges Wiring::find_cut_edges(const Context& context, const LocalGraph& graph) {
  const std::vector<Halo::Neighbour>& neighbours = graph.halo.neighbours;
  std::vector<Index> original_of(graph.size() - graph.owned);
  Exchange<Index> places(context.ranks, graph.halo, Direction::to_copies);
  places.begin([&](Index original, Index* place) { *place = renumbered[original]; });
  places.end([&](Index copy, const Index* place) { original_of[copy - graph.owned] = *place; });
  std::vector<Index> counts;
  for (std::size_t k = 0; k < neighbours.size(); ++k) counts.push_back(past_greatest(places.received(k)));
  node_addresses = {node_count, counts};

  struct CutEdge {
    Index node;  // on the rank that gets this
    Index edge;  // on the rank that sends it
  };
  const Counterparts counterparts(graph.halo, graph.size());
  Parcels<CutEdge> outgoing;
  for (const Halo::Neighbour& neighbour : neighbours) cut_edges.neighbours.push_back({neighbour.rank, {}, {}});
  for (Index edge = 0; edge < edge_count && !neighbours.empty(); ++edge) {
    const Index copy = node_of[edge];
    if (copy < node_count || copy == kAbsent) continue;
    const Index k = counterparts.of(copy).front().neighbour;
    outgoing[neighbours[k].rank].push_back({original_of[copy - graph.owned], edge});
    cut_edges.neighbours[k].copies.push_back(edge);
    node_of[edge] = node_addresses.address(k, original_of[copy - graph.owned]);
  }

  Parcels<CutEdge> incoming = context.ranks.deliver(std::move(outgoing));
  counts.clear();
  for (Halo::Neighbour& neighbour : cut_edges.neighbours) {
    for (const CutEdge& cut : incoming[neighbour.rank]) neighbour.originals.push_back(cut.edge);
    counts.push_back(past_greatest(neighbour.originals));
  }
  edge_addresses = {edge_count, counts};
  RemoteEdges remote;
  for (Index k = 0; k < neighbours.size(); ++k) {
    for (const CutEdge& cut : incoming[neighbours[k].rank]) remote.emplace_back(cut.node, edge_addresses.address(k, cut.edge));
  }
  return remote;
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
  for (const auto& [node, address] : remote) edges_of[next[node]++] = address;
}

}  // namespace triweight::indicator
