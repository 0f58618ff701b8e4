#include "engine/iteration/three_weight/indicator/division.hpp"

#include <algorithm>
#include <span>

#include "triweight/factor.hpp"

namespace triweight::indicator {
namespace {

// Smaller bands make shorter runs, and the edges of larger ones leave the second-level cache before their nodes' turn.
constexpr std::size_t kMostNodesPerBand = 8192;

struct FactorTile {
  std::size_t edge_count() const { return IndicatorBatch::kLanes * kind->arity; }

  const FactorClass* kind;
  std::span<const Index> which;
};

std::size_t pieces(std::size_t total, std::size_t size) { return std::max<std::size_t>(1, (total + size - 1) / size); }

std::ranges::minmax_result<Index> extreme_nodes(const FactorTile& tile) {
  std::ranges::minmax_result<Index> extremes{kAbsent, 0};
  for (const Index factor : tile.which) {
    for (const Index node : tile.kind->factors->members_of(factor))
      extremes = {std::min(extremes.min, node), std::max(extremes.max, node)};
  }
  return extremes;
}

// Tiles come in the order of their class, so a tile that is not full stays last.
void append(const FactorTile& tile, std::vector<FactorClass>& list) {
  const FactorClass& kind = *tile.kind;
  if (list.empty() || list.back().factors != kind.factors || list.back().arity != kind.arity ||
      list.back().boundary != kind.boundary)
    list.push_back({kind.factors, kind.arity, kind.boundary, {}});
  list.back().which.insert(list.back().which.end(), tile.which.begin(), tile.which.end());
}

}  // namespace

Division::Division(const LocalGraph& graph, std::size_t share_count)
    : bands_per_share(pieces(graph.owned, share_count * kMostNodesPerBand)),
      band_size(pieces(graph.owned, share_count * bands_per_share * kNodesPerWord) * kNodesPerWord),
      factors(share_count, {{}, std::vector<std::vector<FactorClass>>(bands_per_share)}) {
  const std::vector<FactorClass> kinds = classify_factors(graph);
  std::vector<FactorTile> crossing;
  std::size_t crossing_edges = 0;
  for (const FactorClass& kind : kinds) {
    for (std::span<const Index> rest = kind.which; !rest.empty();) {
      const FactorTile tile{&kind, rest.first(std::min(IndicatorBatch::kLanes, rest.size()))};
      rest = rest.subspan(tile.which.size());
      const auto [first, last] = extreme_nodes(tile);
      const std::size_t band = first / band_size;
      const std::size_t share = band / bands_per_share;
      if (kind.boundary || last / band_size / bands_per_share != share) {
        crossing.push_back(tile);
        crossing_edges += tile.edge_count();
      } else {
        append(tile, factors[share].by_band[band % bands_per_share]);
      }
    }
  }
  // Every share gets about as many crossing edges.
  std::size_t dealt = 0;
  for (const FactorTile& tile : crossing) {
    append(tile, factors[dealt * share_count / crossing_edges].crossing);
    dealt += tile.edge_count();
  }
}

}  // namespace triweight::indicator
