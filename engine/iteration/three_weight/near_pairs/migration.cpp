#include "engine/iteration/three_weight/near_pairs/migration.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>
#include <utility>

#include "partition/base/growth.hpp"

namespace triweight {
namespace {

// A *stray* is a live pair with a ghost or a leaving point. Local positions are about to change, so a stray is sent as
// a record of its list's number, its two points' ids, and its u.
struct Strays {
  static constexpr std::size_t kHeader = 3;

  Parcels<double> records;
  double longest = 0;  // the greatest gap between a stray's points along any one axis
};

// Removes and returns the strays.
Strays take_strays(int rank, std::span<const int> destinations, const PointRows& points, std::span<PairList> lists) {
  Strays strays;
  const auto stays = [&](Index point) { return point < points.owned && destinations[point] == rank; };
  for (std::size_t number = 0; number < lists.size(); ++number) {
    lists[number].remove_live_if([&](Pair pair, const LivePairs& live, std::size_t i) {
      const auto [first, second] = pair;
      if (stays(first) && stays(second)) return false;
      std::vector<double>& records = strays.records[destinations[first]];
      for (const Id field : {Id{number}, points.ids[first], points.ids[second]})
        records.push_back(static_cast<double>(field));
      for (std::size_t row = 0; row < 2 * points.dimension; ++row) records.push_back(live.u(i, row));
      for (std::size_t axis = 0; axis < points.dimension; ++axis) {
        double gap = points.rows[axis][first] - points.rows[axis][second];
        if (!points.period.empty()) gap -= whole_periods(gap, points.period[axis]);
        strays.longest = std::max(strays.longest, std::abs(gap));
      }
      return true;
    });
  }
  return strays;
}

// Visits, with its place, each owned point that is outside this rank's box or within `range` of its sides.
template <class Visit>
void for_each_on_the_rim(const Communicator& ranks, const Bisection& boxes, double range, const PointRows& points,
                         Visit visit) {
  const std::vector<Extent> box = boxes.box_of(ranks.rank(), points.dimension, points.period);
  std::vector<char> is_on_rim(points.owned);
  for (std::size_t axis = 0; axis < box.size(); ++axis) {
    const auto [low, high] = box[axis];
    if (std::isinf(low) && std::isinf(high)) continue;
    const double period = points.period.empty() ? 0 : points.period[axis];
    char* flag = is_on_rim.data();
    for (const double coordinate : std::span(points.rows[axis]).first(points.owned)) {
      const double place = wrapped(coordinate, period);
      *flag++ |= static_cast<char>(!(place - range > low && place + range < high));
    }
  }
  std::vector<double> place(points.dimension);
  for (auto flag = is_on_rim.begin(); (flag = std::find(flag, is_on_rim.end(), 1)) != is_on_rim.end(); ++flag) {
    const auto point = static_cast<Index>(flag - is_on_rim.begin());
    for (std::size_t axis = 0; axis < box.size(); ++axis) place[axis] = points.place(point, axis);
    visit(point, std::span(place));
  }
}

Halo fetch_ghosts(const Communicator& ranks, const Bisection& boxes, double range, PointRows& points) {
  Parcels<double> records;
  Parcels<Index> originals;
  std::vector<int> near;
  for_each_on_the_rim(ranks, boxes, range, points, [&](Index point, std::span<double> place) {
    boxes.find_near(place, points.period, range, near);
    for (const int rank : near) {
      if (rank == ranks.rank()) continue;
      points.pack(point, points.ghost_rows(), records[rank]);
      originals[rank].push_back(point);
    }
  });
  Parcels<Index> copies;
  for (const auto& [from, arrived] : ranks.deliver(std::move(records))) {
    for (const double* record = arrived.data(); record < arrived.data() + arrived.size();) {
      copies[from].push_back(points.size());
      record = points.append(record, points.ghost_rows());
    }
  }
  return Halo::matched(std::move(originals), std::move(copies));
}

void adopt_strays(const Parcels<double>& parcels, const PointRows& points, std::span<PairList> lists) {
  if (parcels.empty()) return;
  std::vector<const double*> records;
  std::unordered_map<Id, Index> places;
  constexpr std::size_t kFilterSize = 1 << 16;
  std::vector<bool> maybe_wanted(kFilterSize);  // a filter that spares most points a look-up in `places`
  for (const auto& [from, parcel] : parcels) {
    for (std::size_t at = 0; at < parcel.size(); at += Strays::kHeader + 2 * points.dimension) {
      records.push_back(&parcel[at]);
      for (const Id id : {static_cast<Id>(parcel[at + 1]), static_cast<Id>(parcel[at + 2])}) {
        places[id] = kAbsent;
        maybe_wanted[id % kFilterSize] = true;
      }
    }
  }
  for (Index point = 0; point < points.size(); ++point) {
    if (!maybe_wanted[points.ids[point] % kFilterSize]) continue;
    if (const auto entry = places.find(points.ids[point]); entry != places.end()) entry->second = point;
  }
  for (const double* record : records) {
    PairList& list = lists[static_cast<std::size_t>(record[0])];
    list.add_live({places[static_cast<Id>(record[1])], places[static_cast<Id>(record[2])]}, record + Strays::kHeader);
  }
}

}  // namespace

// A point travels as a record of all its rows, followed by the u of its attached factors.
void Migration::trade_points(const Communicator& ranks, Migrants migrants) {
  PointRows& points = migrants.points;
  points.drop_ghosts();
  const std::size_t record_size = 1 + points.rows.size() + migrants.attached.size() * points.dimension;
  std::map<int, std::size_t> counts;
  for (const int rank : destinations_) {
    if (rank != ranks.rank()) ++counts[rank];
  }
  Parcels<double> leaving;
  for (const auto& [rank, count] : counts) reserve_to_fill(leaving[rank], count * record_size);
  for (Index point = 0; point < points.owned; ++point) {
    if (destinations_[point] == ranks.rank()) continue;
    std::vector<double>& records = leaving[destinations_[point]];
    points.pack(point, points.rows.size(), records);
    for (const AttachedFactors& attached : migrants.attached) attached.pack(point, records);
    positions_[point] = kAbsent;
  }
  for (const auto& [from, records] : ranks.deliver(std::move(leaving))) {
    for (std::vector<double>& row : points.rows) with_room(row, points.size() + records.size() / record_size);
    for (const double* record = records.data(); record < records.data() + records.size();) {
      record = points.append(record, points.rows.size());
      for (AttachedFactors& attached : migrants.attached) record = attached.add(points.size() - 1, record);
    }
  }
  positions_.resize(points.size());
}

Halo Migration::run(const Communicator& ranks, const Bisection& boxes, Reach reach, double further,
                    double largest_radius, Migrants migrants, std::vector<double>& spare) {
  PointRows& points = migrants.points;
  with_room(positions_, points.owned).assign(points.owned, 0);
  Strays strays;
  if (ranks.size() > 1) {
    with_room(destinations_, points.owned).assign(points.owned, ranks.rank());
    for_each_on_the_rim(ranks, boxes, 0, points,
                        [&](Index point, std::span<double> place) { destinations_[point] = boxes.owner(place); });
    strays = take_strays(ranks.rank(), destinations_, points, migrants.lists);
    trade_points(ranks, migrants);
  }
  points.reorder(positions_, grid_.cover(points, positions_, reach), spare);
  for (PairList& list : migrants.lists) list.renumber(positions_);
  for (AttachedFactors& attached : migrants.attached) attached.renumber(positions_);
  if (ranks.size() == 1) return {};

  constexpr double kGhostRangeRoom = 1.001;  // so that rounding cannot leave out a ghost
  const double range = std::max(reach.between(largest_radius, largest_radius) + further, ranks.max(strays.longest));
  Halo ghosts = fetch_ghosts(ranks, boxes, kGhostRangeRoom * range, points);
  adopt_strays(ranks.deliver(std::move(strays.records)), points, migrants.lists);
  return ghosts;
}

}  // namespace triweight
