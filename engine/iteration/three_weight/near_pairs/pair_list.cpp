#include "engine/iteration/three_weight/near_pairs/pair_list.hpp"

#include <array>
#include <utility>

namespace triweight {
namespace {

constexpr std::size_t kWorkToListPoint = 32;  // in edge updates
constexpr std::size_t kTasksPerPart = 16;

}  // namespace

PairList::PairList(std::size_t block, std::size_t dimension)
    : block_(block), dimension_(dimension), workspaces_(dimension) {}

void PairList::clear() {
  for_each_live([](LivePairs& live) { live.clear(); });
}

void PairList::renumber(std::span<const Index> positions) {
  const auto move = [&](LivePairs& live) {
    for (std::size_t i = 0; i < live.size(); ++i) {
      const Pair pair = live.pair(i);
      live.set_pair(i, {positions[pair.first], positions[pair.second]});
    }
  };
  move(workspaces_[0].unplaced);
  parallel_for(
      chunks_.size(), [&](std::size_t number) { move(chunks_[number].live); }, Chunks::kSize);
}

// Points have moved little, so nearly all pairs stay with their thread. Each old chunk is freed as soon as it is read,
// and its memory serves the next.
void PairList::place_live_pairs(Chunks chunks, std::size_t parts) {
  std::vector<LivePairs> old;
  for (Chunk& chunk : chunks_) old.push_back(std::exchange(chunk.live, LivePairs(dimension_)));
  while (chunks_.size() > chunks.count()) chunks_.pop_back();
  while (chunks_.size() < chunks.count()) chunks_.push_back({LivePairs(dimension_)});
  for_each_part(parts, [&](std::size_t part) {
    const Range own = Range{0, chunks_.size()}.part(part, parts);
    const Range sources = Range{0, old.size()}.part(part, parts);
    for (LivePairs& live : std::span(old).subspan(sources.begin, sources.size())) {
      for (std::size_t i = 0; i < live.size(); ++i) {
        const std::size_t number = chunks.of(live.pair(i));
        (own.contains(number) ? chunks_[number].live : workspaces_[part].unplaced).add(live, i);
      }
      live.clear();
    }
  });
  workspaces_.for_each([&](Workspace& own) {
    for (LivePairs& live = own.unplaced; live.size() > 0; live.remove(live.size() - 1))
      chunks_[chunks.of(live.pair(live.size() - 1))].live.add(live, live.size() - 1);
  });
}

// Takes the pairs that a search found for the chunk's range of points, less those that are live or another rank's.
void PairList::list_dormant(Chunk& chunk, Range range, std::span<Pair> near, const PointRows& points,
                            std::vector<Index>& starts) {
  starts.assign(range.size() + 1, 0);
  for (Index k = 0; k < near.size(); ++k) starts[near[k].second - range.begin + 1] = k + 1;
  for (std::size_t k = 1; k < starts.size(); ++k) starts[k] = std::max(starts[k], starts[k - 1]);
  Index lowest = kAbsent;
  for (std::size_t i = 0; i < chunk.live.size(); ++i) {
    const Pair pair = chunk.live.pair(i);
    const Index earlier = std::min(pair.first, pair.second);
    lowest = std::min(lowest, earlier);
    const Index* const start = &starts[std::max(pair.first, pair.second) - range.begin];
    if (start[0] == start[1]) continue;
    Pair* found = &near[start[0]];  // a binary search whose steps take no branch
    for (Index count = start[1] - start[0]; count > 1; count -= count / 2)
      found += found[count / 2].first <= earlier ? count / 2 : 0;
    if (found->first == earlier) found->second = kAbsent;
  }
  std::size_t count = 0;
  const Id* const ids = points.ids.data();
  for (const auto [earlier, marked] : near) {
    const bool is_live = marked == kAbsent;
    const Index later = is_live ? earlier : marked;
    const Index first = earlier + (later - earlier) * Index{ids[later] < ids[earlier]};
    near[count] = {first, earlier + later - first};
    count += Index{!is_live} & Index{first < points.owned};
    lowest = std::min(lowest, earlier);
  }
  chunk.lowest_point = lowest;
  chunk.dormant.clear();
  chunk.dormant.reserve(count + chunk.live.size());
  chunk.dormant.assign(near.data(), near.data() + count);
}

void PairList::list_chunks(Range numbers, const PointRows& points, const CellGrid& grid, const RoughPlaces& places,
                           Reach reach, double further) {
  const Chunks chunks(points);
  const std::size_t parts =
      parts_for(kWorkToListPoint * (chunks.first_point(numbers.end) - chunks.first_point(numbers.begin)));
  for_each_task(kTasksPerPart * parts, parts, [&](std::size_t part, std::size_t task) {
    Workspace& own = workspaces_[part];
    const Range some = numbers.part(task, kTasksPerPart * parts);
    for (std::size_t number = some.begin; number < some.end; ++number) {
      const Range range{chunks.first_point(number), chunks.first_point(number + 1)};
      list_dormant(chunks_[number], range, own.search.find(range, points, grid, places, reach, further), points,
                   own.positions);
    }
  });
}

void PairList::relist(const PointRows& points, const CellGrid& grid, const RoughPlaces& places, Reach reach,
                      double allowance) {
  const Chunks chunks(points);
  place_live_pairs(chunks, parts_for(kWorkToListPoint * points.size()));
  list_chunks({0, chunks.of_owned()}, points, grid, places, reach, 0);
  reach.base += 2 * allowance;
  list_chunks({chunks.of_owned(), chunks.count()}, points, grid, places, reach, 2 * allowance);
}

void PairList::extend(const PointRows& points, const CellGrid& grid, const RoughPlaces& places, Reach reach,
                      double allowance) {
  reach.base += 2 * allowance;
  list_chunks({0, Chunks(points).of_owned()}, points, grid, places, reach, 3 * allowance);
}

// Makes the pairs of a tile dormant that had no opinion. `first` is its position, and all later tiles have run.
void PairList::retire(Chunk& chunk, const Tile& tile, std::size_t first) const {
  const double* const second_u = tile.u + dimension_ * Tile::kWidth;
  std::array<Index, Tile::kWidth> idle;
  std::size_t count = 0;
  for (Index i = 0; i < tile.count; ++i) {
    idle[count] = i;
    count += std::min(tile.u[i], second_u[i]) >= kernels::kReset ? 1 : 0;
  }
  while (count-- > 0) {
    chunk.dormant.push_back(chunk.live.pair(first + idle[count]));
    chunk.live.remove(first + idle[count]);
  }
}

// Both loops go from the end, so that the pair that fills a gap has had its turn.
void PairList::run(std::size_t number, std::size_t part, const PointRows& points, const RoughPlaces& places,
                   Reach reach, const std::function<void(const Tile&)>& use) {
  Chunk& chunk = chunks_[number];
  const std::span<const Index> near = places.select_near(chunk.dormant, reach, workspaces_[part].positions);
  for (auto position = near.rbegin(); position != near.rend(); ++position) {
    chunk.live.add(std::exchange(chunk.dormant[*position], chunk.dormant.back()), &kernels::kReset, 0);
    chunk.dormant.pop_back();
  }
  for (std::size_t k = chunk.live.tile_count(); k-- > 0;) {
    const Tile tile = chunk.live.tile(k, block_, points.ids.data());
    use(tile);
    retire(chunk, tile, k * Tile::kWidth);
  }
}

void PairList::prefetch(std::size_t number, Prefetcher& prefetcher) const {
  const Chunk& chunk = chunks_[number];
  prefetcher.add(chunk.dormant.data(), chunk.dormant.size());
  for (std::size_t k = 0; k < chunk.live.tile_count(); ++k) {
    const Tile tile = chunk.live.tile(k, block_, nullptr);
    prefetcher.add(tile.members, 2 * Tile::kWidth);
    prefetcher.add(tile.u, 2 * dimension_ * Tile::kWidth);
  }
}

// The live pairs come first, as one that fails is nearly always among them.
bool PairList::all_within(const RoughPlaces& places, Reach reach, const std::function<bool(Pair)>& holds) {
  const auto all_hold = [&](std::span<const Pair> pairs) {
    return std::ranges::all_of(places.select_near(pairs, reach, workspaces_[0].positions),
                               [&](Index k) { return holds(pairs[k]); });
  };
  std::vector<Pair> live;
  const auto all_live_hold = [&](const Chunk& chunk) {
    live.resize(chunk.live.size());
    for (std::size_t i = 0; i < live.size(); ++i) live[i] = chunk.live.pair(i);
    return all_hold(live);
  };
  return std::ranges::all_of(chunks_, all_live_hold) && std::ranges::all_of(chunks_, all_hold, &Chunk::dormant);
}

void PairList::visit_live(const PointRows& points, const std::function<void(const Tile&)>& visit) {
  for_each_live([&](const LivePairs& live) {
    for (std::size_t number = 0; number < live.tile_count(); ++number)
      visit(live.tile(number, block_, points.ids.data()));
  });
}

}  // namespace triweight
