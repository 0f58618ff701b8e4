#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

#include "engine/base/large_array.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/iteration/disagreements.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/three_weight/mailboxes.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "engine/problem/context.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// The listed factors of the general iteration, which never move between ranks. Every edge has a mailbox for its m on
// its node's owner. A node sums its mailboxes in the order of their factors' global ids, so that rounding is the same
// on any partition. All methods are collective.
class ListedFactors {
 public:
  ListedFactors(Context& context, TileRunners& runners, LocalGraph graph);

  // Both come before the first iteration.
  void restore(const SavedNodes& nodes);
  void restore_disagreements(const Layout& layout, const Snapshot& snapshot);

  void restart(const NewBelief& new_belief);

  // An iteration is update_edges, which also sums the mailboxes, and then update_nodes. In between, a point set may add
  // its part to the sums of its points.
  void update_edges();
  void update_nodes();
  kernels::Sums sums() { return {0, graph_.owned, 1, graph_.owned, sums_.data()}; }

  // Between iterations: frees what the next one will compute anew, to make room for a snapshot.
  void forget_messages();

  const LocalGraph& graph() const { return graph_; }
  void visit_nodes(const NodeVisitor& visit) const;
  void visit_factors(const FactorVisitor& visit);

 private:
  struct Message {
    double move;
    double weight;
  };

  struct Belief {
    double value;
    double weight_sum;
  };

  void lay_out_tiles();
  template <class Visit>
  void for_each_mailbox(Visit visit) const;
  void assign_mailboxes();
  std::size_t first_mailbox(const Tile& tile) const { return tile.u - u_.data(); }
  void run_tiles(std::size_t first_tile, std::size_t last_tile);
  void sum_mailboxes();
  void run_tile(std::size_t tile, TileRunner& runner);
  void post_weights(std::size_t first_box, std::span<const double> weights);
  void mark_contested_tiles(Index first_node, Index last_node, std::size_t last_tile);
  void begin_sharing_beliefs();
  void end_sharing_beliefs();
  kernels::Nodes nodes() const;

  Context& context_;
  TileRunners& runners_;
  bool has_point_sets_;
  LocalGraph graph_;
  std::vector<const double*> axes_;  // axis a of a variable is the node a places after its first
  Exchange<Belief> beliefs_out_;

  std::vector<Tile> tiles_;  // they point into the three arrays below
  std::size_t boundary_tiles_ = 0;
  std::vector<Id> indices_;
  std::vector<Index> members_;
  LargeArray<double> u_;
  std::size_t u_size_ = 0;  // with the gaps that align the tiles

  // Weights seldom change, so what follows from them is kept until they do.
  std::atomic<bool> are_weight_sums_stale_ = true;
  bool are_marks_stale_ = true;
  bool has_certain_mail_ = false;
  std::vector<char> is_contested_;   // by node, when the tiles were last marked
  std::vector<char> sent_standard_;  // by tile: all of its mailboxes hold the standard weight

  Mailboxes mailboxes_;  // laid out as u_, and then those that other ranks fill
  Halo mail_;
  Exchange<Message> messages_out_;
  LargeArray<double> sums_;
};

}  // namespace triweight
