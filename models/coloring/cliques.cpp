#include "models/coloring/cliques.hpp"

#include <algorithm>
#include <cstddef>

namespace triweight::coloring {
namespace {

struct Link {
  int vertex;
  std::size_t edge;
};

struct Candidate {
  int vertex;
  int new_edges = 0;
};

}  // namespace

std::vector<std::vector<int>> cover_with_cliques(int vertex_count, const std::vector<std::pair<int, int>>& edges) {
  std::vector<std::vector<Link>> links(vertex_count);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    links[edges[edge].first].push_back({edges[edge].second, edge});
    links[edges[edge].second].push_back({edges[edge].first, edge});
  }
  for (std::vector<Link>& list : links) std::ranges::sort(list, {}, &Link::vertex);
  const auto edge_between = [&](int a, int b) {
    const auto found = std::ranges::lower_bound(links[a], b, {}, &Link::vertex);
    return found != links[a].end() && found->vertex == b ? found->edge : edges.size();
  };

  std::vector<std::vector<int>> cliques;
  std::vector<bool> is_covered(edges.size());
  std::vector<Candidate> candidates;
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    if (is_covered[edge]) continue;
    const auto [a, b] = std::minmax(edges[edge].first, edges[edge].second,
                                    [&](int v, int w) { return links[v].size() < links[w].size(); });
    std::vector<int>& clique = cliques.emplace_back();
    const auto join = [&](int vertex) {
      for (const int member : clique) is_covered[edge_between(vertex, member)] = true;
      clique.push_back(vertex);
      std::size_t kept = 0;
      for (const Candidate candidate : candidates) {
        const std::size_t shared = edge_between(vertex, candidate.vertex);
        if (shared < edges.size())
          candidates[kept++] = {candidate.vertex, candidate.new_edges + (is_covered[shared] ? 0 : 1)};
      }
      candidates.resize(kept);
    };
    for (const Link& link : links[a]) candidates.push_back({link.vertex});
    join(a);
    join(b);
    const auto merit = [&](const Candidate& c) { return std::pair(c.new_edges, links[c.vertex].size()); };
    while (!candidates.empty()) join(std::ranges::max(candidates, {}, merit).vertex);
  }
  return cliques;
}

}  // namespace triweight::coloring
