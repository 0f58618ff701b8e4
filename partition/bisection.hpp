#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/communicator.hpp"
#include "partition/ids.hpp"

namespace triweight {

// Points by axis: axes[a][i] is coordinate a of point i.
struct Coordinates {
  std::span<const std::vector<double>> axes;
  Index count = 0;
};

// Space cut recursively into one box for each rank, each with about the same number of points.
class Bisection {
 public:
  Bisection() = default;                                     // one box: all of space
  Bisection(const Communicator& ranks, Coordinates points);  // collective

  int owner(Coordinates points, Index point) const;

  // Calls visit(rank) for every box that comes within `distance` of the point along each axis.
  template <class Visit>
  void for_each_near(Coordinates points, Index point, double distance, Visit visit) const {
    descend(0, box_count(), points, point, distance, visit);
  }

 private:
  // The ranks `first` to `last - 1` split at their middle, and no other range of ranks has the same middle.
  struct Cut {
    std::size_t axis = 0;
    double position = 0;
  };

  static int middle(int first, int last) { return (first + last) / 2; }
  int box_count() const { return static_cast<int>(cuts_.size()); }

  template <class Visit>
  void descend(int first, int last, Coordinates points, Index point, double distance, Visit& visit) const {
    while (last - first > 1) {
      const int split = middle(first, last);
      const double coordinate = points.axes[cuts_[split].axis][point];
      const bool below = coordinate - distance < cuts_[split].position;
      const bool above = coordinate + distance >= cuts_[split].position;
      if (below && above) descend(first, split, points, point, distance, visit);
      (above ? first : last) = split;
    }
    visit(first);
  }

  std::vector<Cut> cuts_{1};
};

}  // namespace triweight
