#pragma once

#include <cstdint>
#include <vector>

#include "engine/context.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/solve.hpp"
#include "engine/sweep/sweep.hpp"

namespace triweight {

// Brings the final beliefs back to their owners in the layout, and digests the final state.
class Answer : public StateVisitor {
 public:
  Answer(const Context& context, const Layout& layout) : context_(context), layout_(layout) {}

  // From the graph before compaction, which is the last that has every node. A sweep's visit then updates the live
  // ones.
  void take_beliefs(const LocalGraph& graph);

  void node(Id id, double belief, double votes) override;
  void factor(std::size_t block, Id index, std::span<const double> u) override;

  void deliver(Result& result) &&;  // collective

 private:
  struct Belief {
    Id node;
    double value;
  };

  double& value_of(Id node);

  const Context& context_;
  const Layout& layout_;
  std::vector<Share> shares_;
  Parcels<Belief> away_;
  std::uint64_t digest_ = 0;  // a sum of hashes, which no order can change
};

}  // namespace triweight
