#include "partition/cut/graph.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "partition/base/extras.hpp"
#include "partition/cut/breadth_first.hpp"
#include "partition/cut/owners.hpp"
#include "partition/cut/scotch.hpp"

namespace triweight {
namespace {

constexpr double kAllowedImbalance = 1.05;  // the heaviest part's work over the mean, for whole components

// Sizes of graphs, in vertices and edges together.
constexpr Id kLeastSizeToCutInParallel = 200'000;
constexpr Id kMostSizeToGather = 100'000'000;

// A search from the last vertex of another begins at the rim of each component, which makes its fronts short.
BreadthFirst search_from_the_rim(const Graph& graph) {
  const auto for_each_neighbour = [&](Index vertex, const auto& visit) {
    for (const Id neighbour : graph.neighbours_of(vertex)) visit(static_cast<Index>(neighbour));
  };
  std::vector<Index> seeds = BreadthFirst(to_index(graph.size()), {}, for_each_neighbour).order;
  std::ranges::reverse(seeds);
  return {to_index(graph.size()), seeds, for_each_neighbour};
}

// Assigns whole components, the largest first, each to the part with the least work so far. Returns nothing if the
// parts come out unbalanced.
std::optional<std::vector<int>> deal_components(const Graph& graph, const BreadthFirst& search, int parts) {
  struct Component {
    std::span<const Index> vertices;
    Id work = 0;
  };
  std::vector<Component> components;
  Index begin = 0;
  for (const Index end : search.component_ends) {
    Component& component = components.emplace_back(Component{std::span(search.order).subspan(begin, end - begin)});
    for (const Index vertex : component.vertices) component.work += graph.work[vertex];
    begin = end;
  }
  std::ranges::stable_sort(components, std::greater{}, &Component::work);

  std::vector<Id> load(parts);
  std::vector<int> part(graph.size());
  for (const Component& component : components) {
    const auto lightest = std::ranges::min_element(load);
    *lightest += component.work;
    for (const Index vertex : component.vertices) part[vertex] = static_cast<int>(lightest - load.begin());
  }
  const auto total = static_cast<double>(std::reduce(load.begin(), load.end()));
  if (static_cast<double>(std::ranges::max(load)) > kAllowedImbalance * total / parts) return std::nullopt;
  return part;
}

std::vector<int> cut_into_runs(const Graph& graph, const BreadthFirst& search, int parts) {
  std::vector<int> part(graph.size());
  const Id total = std::reduce(graph.work.begin(), graph.work.end()) + 1;
  Id work = 0;
  for (const Index vertex : search.order) {
    part[vertex] = static_cast<int>(work * parts / total);
    work += graph.work[vertex];
  }
  return part;
}

std::vector<int> cut_on_root(const Graph& share, Id vertex_count, const Communicator& ranks) {
  std::vector<Index> degrees(share.size());
  for (std::size_t i = 0; i < share.size(); ++i) degrees[i] = share.starts[i + 1] - share.starts[i];
  Graph whole{.neighbours = ranks.gather(share.neighbours), .work = ranks.gather(share.work)};
  for (const Index degree : ranks.gather(std::move(degrees))) whole.starts.push_back(whole.starts.back() + degree);
  Parcels<int> parts;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    const Owners homes = Owners::even(vertex_count, ranks);
    Id vertex = 0;
    for (const int part : cut_graph(whole, ranks.size())) parts[homes.owner(vertex++)].push_back(part);
  });
  return joined(ranks.deliver(std::move(parts)));
}

}  // namespace

std::vector<int> cut_graph(const Graph& graph, int parts) {
  const BreadthFirst search = search_from_the_rim(graph);
  if (auto dealt = deal_components(graph, search, parts)) return *std::move(dealt);
  return kScotch.is_present ? cut_with_scotch(graph, parts) : cut_into_runs(graph, search, parts);
}

std::vector<int> cut_graph(const Graph& graph, const Communicator& ranks) {
  const Id vertex_count = ranks.sum(graph.size());
  const Id size = vertex_count + ranks.sum(graph.neighbours.size()) / 2;
  if (size >= kLeastSizeToCutInParallel && fits_pt_scotch(size)) return cut_with_pt_scotch(graph, ranks);
  return cut_on_root(graph, vertex_count, ranks);
}

bool can_cut(Id size) { return size <= kMostSizeToGather || fits_pt_scotch(size); }

}  // namespace triweight
