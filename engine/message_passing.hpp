#pragma once

#include <cstdint>
#include <limits>
#include <memory>

#include "engine/checkpoint/snapshot.hpp"
#include "engine/context.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/node_values.hpp"
#include "engine/sweep/sweep.hpp"

namespace triweight {

// A sweep, with the way from its state to beliefs, a digest or a snapshot, and back. All methods are collective.
class MessagePassing {
 public:
  // From a graph that has dropped its settled factors but still has all its nodes; and from `saved`, unless null.
  MessagePassing(Context& context, const Layout& layout, LocalGraph graph, Snapshot* saved);

  Sweep& sweep() { return *sweep_; }

  // Sets the beliefs of the live nodes.
  void read_beliefs(NodeValues& beliefs);

  // This rank's part of a sum of hashes.
  std::uint64_t digest();

  // `use` gets the state's tables, which last for the call. `settled` has the beliefs of the nodes that are not live.
  void save(const NodeValues& settled, bool with_velocities, const std::function<void(Snapshot)>& use);

 private:
  Context& context_;
  const Layout& layout_;
  std::vector<bool> was_certain_;
  std::unique_ptr<Sweep> sweep_;
};

// This rank's part of the digest for the nodes that are certain before any message is passed.
std::uint64_t digest_certain(const LocalGraph& graph);

}  // namespace triweight
