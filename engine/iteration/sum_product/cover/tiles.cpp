#include "engine/iteration/sum_product/cover/tiles.hpp"

#include <utility>

namespace triweight::cover {

Tiles::Tiles(const search::Core& core, const Layout& layout, const Communicator& ranks) {
  const Clusters clusters(core);
  plain_count = clusters.plain_count();
  std::vector<int> owner_of_variable(core.variable_count());
  std::vector<Index> own;
  std::vector<std::pair<std::size_t, std::size_t>> sizes(clusters.count());  // members and segments
  std::vector<Index> last_cluster(core.set_count(), kAbsent);
  std::vector<Index> plain;
  std::vector<Index> segmented;
  const std::vector<int> owners = layout.owners_of(core.nodes, ranks);
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    std::span<const Index> variables = clusters.members_of(cluster);
    sizes[cluster].first = variables.size();
    if (variables.back() >= core.variable_count()) variables = variables.first(variables.size() - 1);

    // If a cluster's variables are on several ranks, this spreads such clusters evenly.
    const int owner = owners[variables[cluster % variables.size()]];
    if (owner == ranks.rank()) own.push_back(cluster);
    for (const Index variable : variables) {
      owner_of_variable[variable] = owner;
      clusters.list_sets(variable, plain, segmented);
      edges_per_member = std::max(edges_per_member, plain_count + segmented.size());
      for (const Index set : segmented)
        sizes[cluster].second += std::exchange(last_cluster[set], cluster) != cluster ? 1 : 0;
    }
  }
  const auto edges_of = [&](Index cluster) { return plain_count * sizes[cluster].first + sizes[cluster].second; };
  std::size_t edges = 0;
  for (const Index cluster : own) edges += edges_of(cluster);
  std::ranges::sort(own, {}, [&](Index cluster) { return clusters.members_of(cluster).front(); });
  std::size_t dealt = 0;
  auto end = own.begin();
  constexpr std::size_t kSharesPerPart = 4;  // smaller shares have more padding
  most_parts = parts_for(edges);
  for (std::size_t share = 1, count = most_parts == 1 ? 1 : kSharesPerPart * most_parts; share <= count; ++share) {
    const auto begin = end;
    while (end != own.end() && dealt * count <= edges * share) dealt += edges_of(*end++);
    std::ranges::stable_sort(begin, end, std::greater{}, [&](Index cluster) { return sizes[cluster]; });
    add_share(clusters, {begin, end});
  }
  number_sets(core, owner_of_variable, ranks.rank());
}

void Tiles::add_share(const Clusters& clusters, std::span<const Index> own) {
  const std::size_t first_tile = all.size();
  const std::size_t first_edge = set_of_edge.size();
  for (std::size_t done = 0; done < own.size(); done += kLanes)
    add_tile(clusters, own.subspan(done, std::min(kLanes, own.size() - done)));
  shares.push_back({.tiles = {first_tile, all.size()}, .edges = {first_edge, set_of_edge.size()}, .private_sets = {}});
}

// Leaves the core's numbers in set_of_edge.
void Tiles::add_tile(const Clusters& clusters, std::span<const Index> lanes) {
  Tile& tile = all.emplace_back(Tile{.first_member = members.size(),
                                     .member_size = clusters.members_of(lanes.front()).size() * kLanes,
                                     .first_edge = set_of_edge.size(),
                                     .first_link = links.size()});
  const std::size_t first_segment = tile.first_edge + plain_count * tile.member_size;
  members.resize(tile.first_member + tile.member_size, kAbsent);
  set_of_edge.resize(first_segment, kAbsent);
  std::vector<Index> plain;
  std::vector<Index> segmented;
  for (const Index cluster : lanes) {
    for (const Index member : clusters.members_of(cluster)) {
      clusters.list_sets(member, plain, segmented);
      tile.link_count = std::max(tile.link_count, segmented.size());
    }
  }
  for (std::size_t k = 0; k < tile.link_count * tile.member_size; ++k)
    links.push_back(k % kLanes);  // padding adds zero
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    std::vector<Index> segments;
    std::size_t k = lane;
    for (const Index member : clusters.members_of(lanes[lane])) {
      ++tile.arities.at(lane);
      members[tile.first_member + k] = member;
      clusters.list_sets(member, plain, segmented);
      for (std::size_t row = 0; row < plain.size(); ++row)
        set_of_edge[tile.first_edge + row * tile.member_size + k] = plain[row];
      segmented.resize(tile.link_count, kAbsent);
      for (std::size_t row = 0; row < segmented.size(); ++row) {
        const std::size_t segment = std::ranges::find(segments, segmented[row]) - segments.begin();
        if (segment == segments.size()) segments.push_back(segmented[row]);
        links[tile.first_link + row * tile.member_size + k] = static_cast<std::uint16_t>(segment * kLanes + lane);
      }
      k += kLanes;
    }
    tile.segment_size = std::max(tile.segment_size, segments.size() * kLanes);
    set_of_edge.resize(first_segment + tile.segment_size, kAbsent);
    for (std::size_t row = 0; row < segments.size(); ++row)
      set_of_edge[first_segment + row * kLanes + lane] = segments[row];
  }
}

// The sets that other ranks share come first, in the core's order, so that the exchange goes through memory in order.
// The other common sets follow, and then the private ones of each share.
void Tiles::number_sets(const search::Core& core, const std::vector<int>& owner_of_variable, int rank) {
  constexpr Index kSeveral = kAbsent - 1;
  std::vector<Index> share_of_set(core.set_count(), kAbsent);
  for (Index share = 0; share < shares.size(); ++share) {
    for (const Index set : std::span(set_of_edge).subspan(shares[share].edges.begin, shares[share].edges.size())) {
      if (set == kAbsent || share_of_set[set] == share) continue;
      share_of_set[set] = share_of_set[set] == kAbsent ? share : kSeveral;
    }
  }
  std::vector<Index> numbers(core.set_count(), kAbsent);
  const auto number = [&](Index set) {
    numbers[set] = static_cast<Index>(sets.size());
    sets.push_back(set);
  };
  Parcels<Index> shared;
  for (Index set = 0; set < core.set_count(); ++set) {
    if (share_of_set[set] == kAbsent) continue;
    for (const Index variable : core.members_of(set)) {
      if (owner_of_variable[variable] == rank) continue;
      if (numbers[set] == kAbsent) number(set);
      std::vector<Index>& list = shared[owner_of_variable[variable]];
      if (list.empty() || list.back() != numbers[set]) list.push_back(numbers[set]);
    }
  }
  const auto number_the_rest_of = [&](Index share) {
    const std::size_t first = sets.size();
    for (Index set = 0; set < core.set_count(); ++set) {
      if (share_of_set[set] == share && numbers[set] == kAbsent) number(set);
    }
    return Range{first, sets.size()};
  };
  common_sets = {0, number_the_rest_of(kSeveral).end};
  for (Index share = 0; share < shares.size(); ++share) shares[share].private_sets = number_the_rest_of(share);
  for (Index& set : set_of_edge) set = set == kAbsent ? 0 : numbers[set];
  shared_sets = Halo::matched(shared, shared);
}

}  // namespace triweight::cover
