#include "partition/cut/graph.hpp"

#include <metis.h>

#include <algorithm>
#include <array>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/connected_components.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>
#include <numeric>
#include <optional>

#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

// Each edge is stored in both directions.
using Adjacency = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                                     boost::no_property, Index, Index>;

constexpr double kAllowedImbalance = 1.05;  // the heaviest part's work over the mean, for whole components

// Repeated edges are removed, because METIS forbids them.
Adjacency simple_adjacency(const Graph& graph) {
  std::vector<Index> starts;
  std::vector<std::pair<Index, Index>> edges;
  fill_buckets(graph.vertex_count, starts, edges, [&](auto put) {
    for (const auto& [a, b] : graph.edges) {
      put(a, {a, b});
      put(b, {b, a});
    }
  });
  for (std::size_t vertex = 0; vertex < graph.vertex_count; ++vertex)
    std::sort(edges.begin() + starts[vertex], edges.begin() + starts[vertex + 1]);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return {boost::edges_are_sorted, edges.begin(), edges.end(), to_index(graph.vertex_count), to_index(edges.size())};
}

std::size_t work_of(std::size_t vertex, const Adjacency& adjacency) {
  return 1 + boost::out_degree(static_cast<Index>(vertex), adjacency);
}

// Assigns whole components, the largest first, each to the part with the least work so far. Returns nothing if the
// parts come out unbalanced.
std::optional<std::vector<int>> deal_components(const Adjacency& adjacency, int parts) {
  std::vector<int> component(boost::num_vertices(adjacency));
  std::vector<std::size_t> work(boost::connected_components(adjacency, component.data()));
  for (std::size_t vertex = 0; vertex < component.size(); ++vertex) {
    work[component[vertex]] += work_of(vertex, adjacency);
  }
  std::vector<int> by_work(work.size());
  std::iota(by_work.begin(), by_work.end(), 0);
  std::ranges::stable_sort(by_work, std::greater{}, [&](int which) { return work[which]; });

  std::vector<std::size_t> load(parts);
  std::vector<int> part_of(work.size());
  for (const int which : by_work) {
    const auto lightest = std::ranges::min_element(load);
    *lightest += work[which];
    part_of[which] = static_cast<int>(lightest - load.begin());
  }
  const auto total = static_cast<double>(std::reduce(load.begin(), load.end()));
  if (static_cast<double>(std::ranges::max(load)) > kAllowedImbalance * total / parts) return std::nullopt;
  for (int& entry : component) entry = part_of[entry];
  return component;
}

std::vector<int> cut_with_metis(const Adjacency& adjacency, int parts) {
  auto vertex_count = static_cast<idx_t>(to_index(boost::num_vertices(adjacency)));
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  std::vector<idx_t> work;
  for (Index vertex = 0; vertex < boost::num_vertices(adjacency); ++vertex) {
    for (const auto other : boost::make_iterator_range(boost::adjacent_vertices(vertex, adjacency))) {
      neighbours.push_back(static_cast<idx_t>(other));
    }
    starts.push_back(static_cast<idx_t>(to_index(neighbours.size())));
    work.push_back(static_cast<idx_t>(work_of(vertex, adjacency)));
  }
  // METIS prints complaints when parts come out empty, so a small graph goes to fewer ranks.
  constexpr idx_t kVerticesPerPart = 8;
  idx_t part_count = std::min<idx_t>(parts, vertex_count / kVerticesPerPart);
  std::vector<idx_t> part(vertex_count);
  idx_t constraints = 1;
  idx_t cut_edges = 0;
  if (part_count > 1 &&
      METIS_PartGraphKway(&vertex_count, &constraints, starts.data(), neighbours.data(), work.data(), nullptr, nullptr,
                          &part_count, nullptr, nullptr, nullptr, &cut_edges, part.data()) != METIS_OK) {
    throw failure("METIS could not cut a graph of {} vertices into {} parts", vertex_count, part_count);
  }
  return {part.begin(), part.end()};
}

}  // namespace

std::vector<int> cut_graph(const Graph& graph, int parts) {
  const Adjacency adjacency = simple_adjacency(graph);
  if (auto dealt = deal_components(adjacency, parts)) return *std::move(dealt);
  return cut_with_metis(adjacency, parts);
}

std::vector<Index> locality_order(const Graph& graph) {
  const Adjacency adjacency = simple_adjacency(graph);
  // Each component starts at a vertex of least degree, because Boost's own choice takes time in proportion to vertices
  // times components.
  std::vector<int> component(graph.vertex_count);
  std::deque<Index> starts(boost::connected_components(adjacency, component.data()), kAbsent);
  for (Index vertex = 0; vertex < graph.vertex_count; ++vertex) {
    Index& start = starts[component[vertex]];
    if (start == kAbsent || work_of(vertex, adjacency) < work_of(start, adjacency)) start = vertex;
  }
  std::vector<Index> order(graph.vertex_count);
  std::vector<boost::default_color_type> colours(graph.vertex_count);
  boost::cuthill_mckee_ordering(adjacency, starts, order.rbegin(), colours.data(),
                                boost::make_out_degree_map(adjacency));
  std::vector<Index> place(graph.vertex_count);
  for (Index i = 0; i < order.size(); ++i) place[order[i]] = i;
  return place;
}

}  // namespace triweight
