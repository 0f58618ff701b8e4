#include "engine/iteration/three_weight/near_pairs/pair_search.hpp"

namespace triweight {

std::span<Pair> PairSearch::find(Range range, const PointRows& points, const CellGrid& grid, const RoughPlaces& places,
                                 Reach reach, double further) {
  constexpr std::size_t kCandidatesAtOnce = 1024;  // they stay in the nearest cache
  std::size_t count = 0;
  for (auto point = static_cast<Index>(range.begin); point < range.end; candidates_.clear()) {
    while (point < range.end && candidates_.size() < kCandidatesAtOnce)
      grid.add_candidates(points, point++, further, candidates_);
    if (found_.size() < count + candidates_.size()) found_.resize(count + candidates_.size());
    Pair* const found = found_.data();
    const std::span<const Pair> candidates = candidates_.pairs();
    for (const Index k : places.select_near(candidates, reach, positions_)) found[count++] = candidates[k];
  }
  return std::span(found_).first(count);
}

}  // namespace triweight
