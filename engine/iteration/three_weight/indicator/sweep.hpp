#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/iteration/iteration.hpp"
#include "engine/iteration/three_weight/indicator/kernels.hpp"

namespace triweight::indicator {

// What the iteration changes. During an iteration, each thread touches only its share's edges and nodes.
struct State {
  explicit State(const Wiring& wiring)
      : n(wiring.edge_room),
        nodes(wiring.node_count),
        marks(wiring.node_count / kNodesPerWord + 1),
        old_marks(marks.size()) {}

  LargeArray<float> n;
  LargeArray<Node> nodes;
  std::vector<std::uint64_t> marks;      // a bit for each node with a tally
  std::vector<std::uint64_t> old_marks;  // and for each with a belief
};

// One share's part of an iteration. It goes through the bands, and updates a band's nodes straight after its factors,
// while their n is still in the cache. All shares must finish each of the four steps before any takes the next.
class alignas(128) Sweep {
 public:
  Sweep(Context& context, const Wiring& wiring, State& state, std::size_t share);

  // Fills choices().
  void choose_crossing(const Step& step);

  // Needs nothing from other ranks, and so can run while their choices travel.
  void begin(std::span<const Sweep> all, const Step& step);

  // Needs the other ranks' choices in the tallies. Fills changes().
  void go_through_bands(const Step& step);

  // Has nothing more for other ranks, and so can run while the changes travel.
  void end(std::span<const Sweep> all, const Step& step);

  // The x that are not zero by node, and the changes to n by edge. Each has a box for each destination.
  const Outboxes& choices() const { return choices_; }
  const Outboxes& changes() const { return changes_; }

  const Residuals& residuals() const { return residuals_; }

 private:
  template <bool AreNodesOwn, class Take>
  void choose(Range runs, const Step& step, Take take);
  void choose_and_tally(Range runs, const Step& step);
  std::size_t ask(const Run& run, const Step& step, std::size_t at);
  void take_choices(const Run& run, Range listed, float step);
  std::span<const Index> list_active(const Band& band);
  void concur(std::span<const Index> active, const Step& step);

  Context& context_;
  Profile* profile_;  // only the calling thread may time itself
  const Wiring& wiring_;
  State& state_;
  std::size_t number_;
  const Share& share_;

  LargeArray<Index> chosen_;
  LargeArray<float> chosen_values_;
  LargeArray<Index> active_;
  std::span<const Index> left_for_end_;
  Outboxes choices_;
  Outboxes changes_;
  Residuals residuals_;
};

}  // namespace triweight::indicator
