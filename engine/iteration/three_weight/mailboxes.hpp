#pragma once

#include <cstddef>
#include <span>
#include <triweight/factor.hpp>
#include <utility>
#include <vector>

#include "engine/base/large_array.hpp"
#include "partition/base/ids.hpp"

namespace triweight {

// The messages m of the listed factors. Each component of each edge has a *mailbox*, which holds a move and a weight.
// A tile's mailboxes are adjacent, so that it writes them in vectors, and each node gathers from its own.
class Mailboxes {
 public:
  Mailboxes() = default;

  // Node k sums boxes[starts[k]] to boxes[starts[k + 1] - 1], in that order. All weights begin as standard.
  Mailboxes(std::size_t count, std::vector<Index> starts, std::vector<Index> boxes);

  double& move(std::size_t box) { return moves_[box]; }
  double weight(std::size_t box) const { return weights_[box]; }

  // Returns whether any weight has changed.
  bool set_weights(std::size_t first_box, std::span<const double> weights);

  // Frees the memory of the moves and the weights, which must all be written again before they are read.
  void forget();

  // Each gives a total for every node.
  void sum_moves(double* totals) const;
  void sum_weights(double* totals) const;

  // The least and the greatest of the certain messages that a node was sent.
  std::pair<double, double> certain_range(Index node) const;

 private:
  static constexpr std::size_t kSlice = 8;

  template <class T>
  void sum_by_node(const T* values, double* totals) const;

  LargeArray<double> moves_;   // both end with an empty mailbox
  LargeArray<float> weights_;  // 0, 1 or infinity

  // The nodes' lists, in the sliced ELLPACK format of sparse matrices. A slice interleaves the lists of kSlice nodes of
  // similar degree, padded with the empty mailbox, so that their additions do not wait for one another.
  std::vector<Index> nodes_;            // by lane
  std::vector<Index> lanes_;            // by node
  std::vector<std::size_t> starts_{0};  // by slice
  std::vector<Index> boxes_;
};

}  // namespace triweight
