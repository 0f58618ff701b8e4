#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/policy/step_policy.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// A constant step, and a fresh random start after every `restart_every` iterations. A block's beliefs are drawn from
// the range of its given starts. If those are all the same, the range reaches 1 to either side; with none, it is 0
// to 1.
class PeriodicRestarts : public StepPolicy {
 public:
  using StartFrom = std::function<void(LocalGraph)>;  // replaces the iteration by a new one on this graph

  PeriodicRestarts(const Context& context, LocalGraph graph, StartFrom start_from);  // collective

  Step next(const Progress& progress) override;

 private:
  LocalGraph graph_for(std::uint64_t iteration) const;

  const Context& context_;
  LocalGraph graph_;
  StartFrom start_from_;
  std::vector<std::pair<double, double>> ranges_;
};

}  // namespace triweight
