#include "partition/cut/graph.hpp"

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/connected_components.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>
#include <numeric>
#include <optional>

#include "partition/base/buckets.hpp"
#include "partition/cut/metis.hpp"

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

std::optional<std::vector<int>> cut_edges(const Adjacency& adjacency, int parts) {
  std::vector<Index> starts{0};
  std::vector<Index> neighbours;
  for (Index vertex = 0; vertex < boost::num_vertices(adjacency); ++vertex) {
    const auto [first, last] = boost::adjacent_vertices(vertex, adjacency);
    neighbours.insert(neighbours.end(), first, last);
    starts.push_back(to_index(neighbours.size()));
  }
  return cut_with_metis(std::move(starts), std::move(neighbours), parts);
}

std::vector<Index> reverse_cuthill_mckee(const Adjacency& adjacency) {
  const std::size_t vertex_count = boost::num_vertices(adjacency);
  // Each component starts at a vertex of least degree, because Boost's own choice takes time in proportion to vertices
  // times components.
  std::vector<int> component(vertex_count);
  std::deque<Index> starts(boost::connected_components(adjacency, component.data()), kAbsent);
  for (Index vertex = 0; vertex < vertex_count; ++vertex) {
    Index& start = starts[component[vertex]];
    if (start == kAbsent || work_of(vertex, adjacency) < work_of(start, adjacency)) start = vertex;
  }
  std::vector<Index> order(vertex_count);
  std::vector<boost::default_color_type> colours(vertex_count);
  boost::cuthill_mckee_ordering(adjacency, starts, order.rbegin(), colours.data(),
                                boost::make_out_degree_map(adjacency));
  return order;
}

// Neighbours are close in that order, so runs of it are fair parts.
std::vector<int> cut_into_runs(const Adjacency& adjacency, int parts) {
  std::vector<int> part(boost::num_vertices(adjacency));
  const std::size_t total = part.size() + boost::num_edges(adjacency);
  std::size_t work = 0;
  for (const Index vertex : reverse_cuthill_mckee(adjacency)) {
    part[vertex] = static_cast<int>(work * parts / total);
    work += work_of(vertex, adjacency);
  }
  return part;
}

}  // namespace

std::vector<int> cut_graph(const Graph& graph, int parts) {
  const Adjacency adjacency = simple_adjacency(graph);
  if (auto dealt = deal_components(adjacency, parts)) return *std::move(dealt);
  if (auto cut = cut_edges(adjacency, parts)) return *std::move(cut);
  return cut_into_runs(adjacency, parts);
}

std::vector<Index> locality_order(const Graph& graph) {
  const std::vector<Index> order = reverse_cuthill_mckee(simple_adjacency(graph));
  std::vector<Index> place(graph.vertex_count);
  for (Index i = 0; i < order.size(); ++i) place[order[i]] = i;
  return place;
}

}  // namespace triweight
