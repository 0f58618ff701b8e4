#pragma once

#include <cstdint>
#include <vector>

#include "engine/base/snapshot.hpp"

namespace triweight {

// Evenly spaced residuals from a whole run. When it is full, it drops every other one and doubles the spacing.
struct History {
  void record(std::uint64_t iteration, double residual, std::uint64_t unsettled);

  void save(Snapshot& snapshot) const;
  static History load(const Snapshot& snapshot, const Communicator& ranks);  // collective

  std::uint64_t spacing = 1;
  std::vector<std::uint64_t> iterations;
  std::vector<double> residuals;
  std::vector<std::uint64_t> unsettled_counts;
};

}  // namespace triweight
