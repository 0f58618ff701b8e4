#pragma once

#include <cstdint>
#include <limits>
#include <memory>

#include "engine/base/snapshot.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/graph/node_values.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

// The fastest sweep that suits a graph whose settled factors have been dropped. It starts from the beliefs
// of this rank's own nodes in the graph, and from `u`.
std::unique_ptr<Iteration> make_sweep(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u);

// A sweep, with the way from its state to beliefs, a digest or a snapshot, and back. All methods are collective.
class MessagePassing {
 public:
  // From a graph that has dropped its settled factors but still has all its nodes; and from `saved`, unless null.
  MessagePassing(Context& context, const Layout& layout, LocalGraph graph, Snapshot* saved);

  Iteration& sweep() { return *sweep_; }

  // Sets the beliefs of the live nodes, and leaves the flush to the caller. For a cloud, that involves all pairs of
  // ranks.
  void note_beliefs(NodeValues& beliefs);

  // This rank's part of a sum of hashes.
  std::uint64_t digest();

  // `use` gets the state's tables, which last for the call. `settled` has the beliefs of the nodes that are not live.
  void save(const NodeValues& settled, bool with_velocities, const std::function<void(Snapshot)>& use);

 private:
  Context& context_;
  const Layout& layout_;
  std::vector<bool> was_certain_;
  std::unique_ptr<Iteration> sweep_;
};

// This rank's part of the digest for the nodes that are certain before any message is passed.
std::uint64_t digest_certain(const LocalGraph& graph);

}  // namespace triweight
