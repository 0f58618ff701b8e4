#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/graph/layout.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// The iteration of a problem that is one cloud, for a search that sets it going again and again from places of its own
// choosing. Every rank passes and gets all the places. All methods are collective.
class Mover {
 public:
  Mover(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks);

  void place(std::span<const double> beliefs);  // at rest, and with no disagreements
  std::vector<double> beliefs();

  // Returns the reading of all ranks. Throws on a fault.
  Residuals iterate(const Step& step);

 private:
  Context context_;
  Layout layout_;
  std::unique_ptr<Iteration> sweep_;
};

}  // namespace triweight
