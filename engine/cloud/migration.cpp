#include "engine/cloud/migration.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

namespace triweight {
namespace {

// A *stray* is a live pair with a ghost or a leaving point. It goes by ids: a record is its list, its two ids, and u.
struct Strays {
  static constexpr std::size_t kHeader = 3;

  Parcels<double> records;
  double longest = 0;  // along any one axis
};

// Leaves each list with its live pairs that stay.
Strays take_strays(int rank, std::span<const int> destinations, const Points& points, std::span<PairList> lists) {
  Strays strays;
  const auto stays = [&](Index point) { return point < points.owned && destinations[point] == rank; };
  for (std::size_t number = 0; number < lists.size(); ++number) {
    PairList& list = lists[number];
    std::size_t kept = 0;
    for (const Pair pair : list.pairs()) {
      list.pairs()[kept] = pair;
      kept += pair.is_live() ? 1 : 0;
    }
    list.pairs().resize(kept);
    kept = 0;
    for (const Pair pair : list.pairs()) {
      const auto [first, second, u_at] = pair;
      if (stays(first) && stays(second)) {
        list.pairs()[kept++] = pair;
        continue;
      }
      std::vector<double>& records = strays.records[destinations[first]];
      for (const Id field : {Id{number}, points.ids[first], points.ids[second]}) {
        records.push_back(static_cast<double>(field));
      }
      for (std::size_t row = 0; row < list.u_size(); ++row) records.push_back(list.u(pair, row));
      for (std::size_t axis = 0; axis < points.dimension; ++axis) {
        double gap = points.rows[axis][first] - points.rows[axis][second];
        if (!points.period.empty()) gap -= whole_periods(gap, points.period[axis]);
        strays.longest = std::max(strays.longest, std::abs(gap));
      }
    }
    list.pairs().resize(kept);
  }
  return strays;
}

// Returns the places of the points that stay and of those that arrive.
std::vector<Index> trade_points(const Communicator& ranks, std::span<const int> destinations, Points& points) {
  points.drop_ghosts();
  std::vector<Index> kept;
  kept.reserve(points.owned);
  Parcels<double> leaving;
  for (Index point = 0; point < points.owned; ++point) {
    if (destinations[point] == ranks.rank()) {
      kept.push_back(point);
    } else {
      points.pack(point, points.rows.size(), leaving[destinations[point]]);
    }
  }
  for (const auto& [from, records] : ranks.deliver(std::move(leaving))) points.append(records, points.rows.size());
  for (Index point = points.owned; point < points.size(); ++point) kept.push_back(point);
  return kept;
}

void renumber(std::span<PairList> lists, std::span<const Index> order, Index old_size) {
  std::vector<Index> moved_to(old_size);
  for (Index place = 0; place < order.size(); ++place) moved_to[order[place]] = place;
  for (PairList& list : lists) {
    for (Pair& pair : list.pairs()) pair = {moved_to[pair.first], moved_to[pair.second], pair.u_at};
  }
}

Halo fetch_ghosts(const Communicator& ranks, const Bisection& boxes, double range, Points& points) {
  Parcels<double> records;
  Parcels<Index> originals;
  std::vector<double> place(points.dimension);
  std::vector<int> near;
  for (Index point = 0; point < points.owned && ranks.size() > 1; ++point) {
    points.read_place(point, place);
    boxes.find_near(place, points.period, range, near);
    for (const int rank : near) {
      if (rank == ranks.rank()) continue;
      points.pack(point, points.ghost_rows(), records[rank]);
      originals[rank].push_back(point);
    }
  }
  Parcels<Index> copies;
  for (const auto& [from, arrived] : ranks.deliver(std::move(records))) {
    const Index first = points.size();
    points.append(arrived, points.ghost_rows());
    for (Index ghost = first; ghost < points.size(); ++ghost) copies[from].push_back(ghost);
  }
  return Halo::matched(std::move(originals), std::move(copies));
}

void adopt_strays(const Parcels<double>& parcels, const Points& points, std::span<PairList> lists) {
  if (parcels.empty()) return;
  std::vector<const double*> records;
  std::unordered_map<Id, Index> places;
  std::vector<bool> maybe_wanted(std::size_t{1} << 16);  // spares most points a look-up
  for (const auto& [from, parcel] : parcels) {
    for (std::size_t at = 0; at < parcel.size(); at += Strays::kHeader + lists.front().u_size()) {
      records.push_back(&parcel[at]);
      for (const Id id : {static_cast<Id>(parcel[at + 1]), static_cast<Id>(parcel[at + 2])}) {
        places[id] = kAbsent;
        maybe_wanted[id % maybe_wanted.size()] = true;
      }
    }
  }
  for (Index point = 0; point < points.size(); ++point) {
    if (!maybe_wanted[points.ids[point] & 0xffff]) continue;
    if (const auto entry = places.find(points.ids[point]); entry != places.end()) entry->second = point;
  }
  for (const double* record : records) {
    PairList& list = lists[static_cast<std::size_t>(record[0])];
    list.add_live(places[static_cast<Id>(record[1])], places[static_cast<Id>(record[2])], record + Strays::kHeader);
  }
}

}  // namespace

Neighbourhood migrate(const Communicator& ranks, const Bisection& boxes, Reach reach, double largest_radius,
                      Points& points, std::span<PairList> lists) {
  std::vector<int> destinations(points.owned);
  std::vector<double> place(points.dimension);
  for (Index point = 0; point < points.owned && ranks.size() > 1; ++point) {
    points.read_place(point, place);
    destinations[point] = boxes.owner(place);
  }
  Strays strays = take_strays(ranks.rank(), destinations, points, lists);

  std::vector<Index> order = trade_points(ranks, destinations, points);
  CellGrid grid(points, order, reach);
  renumber(lists, order, points.size());
  points.reorder(order);

  constexpr double kRoundingRoom = 1.001;
  const double range = std::max(reach.between(largest_radius, largest_radius), ranks.max(strays.longest));
  Halo ghosts = fetch_ghosts(ranks, boxes, kRoundingRoom * range, points);
  adopt_strays(ranks.deliver(std::move(strays.records)), points, lists);
  return {std::move(grid), std::move(ghosts)};
}

}  // namespace triweight
