#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/base/period.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Points by axis: axes[a][i] is coordinate a of point i.
struct Coordinates {
  std::span<const std::vector<double>> axes;
  Index count = 0;
};

struct Extent {
  double low;
  double high;
};

// Space cut recursively into one box for each rank, each with about the same number of points.
class Bisection {
 public:
  Bisection() = default;                                     // one box: all of space
  Bisection(const Communicator& ranks, Coordinates points);  // collective

  int owner(std::span<const double> place) const;

  // A rank's box, by axis. It ends where space wraps around, or else may be infinite.
  std::vector<Extent> box_of(int rank, std::size_t dimension, Period period) const;

  // Replaces `near` by the ranks whose boxes come within `distance` of the place, or of an image, along each axis.
  void find_near(std::span<double> place, Period period, double distance, std::vector<int>& near) const;

 private:
  // cuts_[middle(first, last)] divides the ranks `first` to `last - 1`. No two ranges in the recursion have the same
  // middle, so one array holds the whole tree.
  struct Cut {
    std::size_t axis = 0;
    double position = 0;
  };

  static int middle(int first, int last) { return (first + last) / 2; }
  int box_count() const { return static_cast<int>(cuts_.size()); }

  void descend(int first, int last, std::span<const double> place, double distance, std::vector<int>& near) const;

  std::vector<Cut> cuts_{1};
};

}  // namespace triweight
