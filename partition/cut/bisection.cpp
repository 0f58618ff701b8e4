#include "partition/cut/bisection.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>

namespace triweight {
namespace {

constexpr std::size_t kBins = 64;
constexpr int kRefinements = 3;  // a cut falls within 64^-3 of the box's width from the exact quantile

// A later axis wins a near tie. Points are sorted by their last axis first, so those along such a cut lie together.
constexpr double kNearlyAsWide = 0.98;

// A box that is still to be split among the ranks `first` to `last - 1`, with this rank's points in it.
struct Region {
  int first = 0;
  int last = 0;
  std::span<Index> points;
  double lower_share = 0;
  std::size_t axis = 0;
  double low = 0;  // the cut lies between low and high
  double high = 0;
};

void choose_widest_axes(const Communicator& ranks, Coordinates points, std::vector<Region>& regions) {
  std::vector<double> bounds;  // minus the least, and the greatest, for each region and axis
  for (const Region& region : regions) {
    for (const std::vector<double>& axis : points.axes) {
      double least = std::numeric_limits<double>::infinity();
      double greatest = -least;
      for (const Index point : region.points) {
        least = std::min(least, axis[point]);
        greatest = std::max(greatest, axis[point]);
      }
      bounds.insert(bounds.end(), {-least, greatest});
    }
  }
  ranks.max(bounds);
  const double* bound = bounds.data();
  for (Region& region : regions) {
    for (std::size_t axis = 0; axis < points.axes.size(); ++axis, bound += 2) {
      if (bound[1] + bound[0] < kNearlyAsWide * (region.high - region.low)) continue;
      region.axis = axis;
      region.low = -bound[0];
      region.high = bound[1];
    }
  }
}

void narrow_to_quantiles(const Communicator& ranks, Coordinates points, std::vector<Region>& regions) {
  constexpr std::size_t kSlots = kBins + 2;  // the bins, plus one slot for points below the range and one for above
  std::vector<std::uint64_t> counts(regions.size() * kSlots);
  for (std::size_t r = 0; r < regions.size(); ++r) {
    const Region& region = regions[r];
    const double width = std::max((region.high - region.low) / kBins, std::numeric_limits<double>::min());
    for (const Index point : region.points) {
      const double slot = (points.axes[region.axis][point] - region.low) / width + 1;
      ++counts[r * kSlots + static_cast<std::size_t>(std::clamp(slot, 0.0, kBins + 1.0))];
    }
  }
  ranks.sum(counts);
  for (std::size_t r = 0; r < regions.size(); ++r) {
    Region& region = regions[r];
    const auto slots = std::span(counts).subspan(r * kSlots, kSlots);
    std::partial_sum(slots.begin(), slots.end(), slots.begin());
    const double wanted = region.lower_share * static_cast<double>(slots.back());
    std::size_t bin = 0;
    while (bin + 1 < kBins && static_cast<double>(slots[bin + 1]) <= wanted) ++bin;
    const double width = (region.high - region.low) / kBins;
    region.low += static_cast<double>(bin) * width;
    region.high = region.low + width;
  }
}

}  // namespace

Bisection::Bisection(const Communicator& ranks, Coordinates points) : cuts_(ranks.size()) {
  if (ranks.size() == 1) return;
  std::vector<Index> order(points.count);
  std::iota(order.begin(), order.end(), 0);
  std::vector<Region> regions{{.first = 0, .last = ranks.size(), .points = order}};
  // All regions of one depth share their collectives.
  while (!regions.empty()) {
    for (Region& region : regions) {
      region.lower_share = 1.0 * (middle(region.first, region.last) - region.first) / (region.last - region.first);
    }
    choose_widest_axes(ranks, points, regions);
    for (int pass = 0; pass < kRefinements; ++pass) narrow_to_quantiles(ranks, points, regions);

    std::vector<Region> halves;
    for (const Region& region : regions) {
      const int split = middle(region.first, region.last);
      cuts_[split] = {region.axis, region.low};
      const auto upper = std::partition(region.points.begin(), region.points.end(),
                                        [&](Index point) { return points.axes[region.axis][point] < region.low; });
      if (split - region.first > 1) halves.push_back({region.first, split, {region.points.begin(), upper}});
      if (region.last - split > 1) halves.push_back({split, region.last, {upper, region.points.end()}});
    }
    regions = std::move(halves);
  }
}

int Bisection::owner(std::span<const double> place) const {
  int first = 0;
  for (int last = box_count(); last - first > 1;) {
    const int split = middle(first, last);
    (place[cuts_[split].axis] >= cuts_[split].position ? first : last) = split;
  }
  return first;
}

std::vector<Extent> Bisection::box_of(int rank, std::size_t dimension, Period period) const {
  std::vector<Extent> box(dimension, {-HUGE_VAL, HUGE_VAL});
  for (std::size_t axis = 0; axis < period.size(); ++axis) {
    if (period[axis] > 0) box[axis] = {0, period[axis]};
  }
  for (int first = 0, last = box_count(); last - first > 1;) {
    const int split = middle(first, last);
    const auto [axis, position] = cuts_[split];
    if (rank >= split) {
      first = split;
      box[axis].low = std::max(box[axis].low, position);
    } else {
      last = split;
      box[axis].high = std::min(box[axis].high, position);
    }
  }
  return box;
}

void Bisection::descend(int first, int last, std::span<const double> place, double distance,
                        std::vector<int>& near) const {
  while (last - first > 1) {
    const int split = middle(first, last);
    const double coordinate = place[cuts_[split].axis];
    const bool below = coordinate - distance < cuts_[split].position;
    const bool above = coordinate + distance >= cuts_[split].position;
    if (below && above) descend(first, split, place, distance, near);
    (above ? first : last) = split;
  }
  if (std::ranges::find(near, first) == near.end()) near.push_back(first);
}

void Bisection::find_near(std::span<double> place, Period period, double distance, std::vector<int>& near) const {
  near.clear();
  for_each_image(place, period, distance, [&] { descend(0, box_count(), place, distance, near); });
}

}  // namespace triweight
