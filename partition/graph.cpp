#include "partition/graph.hpp"

#include <metis.h>

#include <algorithm>
#include <array>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/connected_components.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>
#include <boost/graph/graphviz.hpp>
#include <numeric>
#include <optional>
#include <sstream>

namespace triweight {
namespace {

using Adjacency = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS>;

constexpr double kAllowedImbalance = 1.05;

// METIS forbids repeated edges.
Adjacency simple_adjacency(const Graph& graph) {
  auto edges = graph.edges;
  for (auto& [a, b] : edges) {
    if (a > b) std::swap(a, b);
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return {edges.begin(), edges.end(), graph.vertex_count};
}

std::size_t work_of(std::size_t vertex, const Adjacency& adjacency) { return 1 + boost::degree(vertex, adjacency); }

// The largest component first, each to the part with the least work so far.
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
  for (idx_t vertex = 0; vertex < vertex_count; ++vertex) {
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

std::string quoted(const std::string& text) {
  std::string result = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') result += '\\';
    result += letter;
  }
  return result + '"';
}

}  // namespace

std::vector<int> cut_graph(const Graph& graph, int parts) {
  const Adjacency adjacency = simple_adjacency(graph);
  if (auto dealt = deal_components(adjacency, parts)) return *std::move(dealt);
  return cut_with_metis(adjacency, parts);
}

std::vector<Index> locality_order(const Graph& graph) {
  const Adjacency adjacency = simple_adjacency(graph);
  // Boost's own choice of starting vertices takes time in proportion to vertices times components.
  std::vector<int> component(graph.vertex_count);
  std::deque<std::size_t> starts(boost::connected_components(adjacency, component.data()), graph.vertex_count);
  for (std::size_t vertex = 0; vertex < graph.vertex_count; ++vertex) {
    std::size_t& start = starts[component[vertex]];
    if (start == graph.vertex_count || work_of(vertex, adjacency) < work_of(start, adjacency)) start = vertex;
  }
  std::vector<std::size_t> order(graph.vertex_count);
  std::vector<boost::default_color_type> colours(graph.vertex_count);
  boost::cuthill_mckee_ordering(adjacency, starts, order.rbegin(), colours.data(), boost::make_degree_map(adjacency));
  std::vector<Index> place(graph.vertex_count);
  for (Index i = 0; i < order.size(); ++i) place[order[i]] = i;
  return place;
}

std::string to_graphviz(const Graph& graph, const std::vector<VertexStyle>& styles) {
  constexpr int kSchemeColours = 12;
  std::ostringstream text;
  boost::write_graphviz(text, simple_adjacency(graph), [&](std::ostream& out, std::size_t vertex) {
    const VertexStyle& style = styles[vertex];
    out << fmt::format(" [label={}, shape={}, style=filled, colorscheme=set312, fillcolor={}]", quoted(style.label),
                       style.boxed ? "box" : "ellipse", style.part % kSchemeColours + 1);
  });
  return text.str();
}

}  // namespace triweight
