#pragma once

#include <cstdint>
#include <vector>

#include "engine/base/single_factor.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/problem/context.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// The three-weight iteration with its infinite weights alone. Standard messages never affect what is certain, so they
// can wait until nothing more can be deduced. A round asks only the factors whose inputs changed, and all ranks take
// their rounds together, so that the count of rounds does not depend on the partition.
class Propagation {
 public:
  Propagation(Context& context, LocalGraph& graph);

  // The first half of a round, on this rank alone. Returns the number of new certain messages.
  std::uint64_t deduce();

  // The second half: nodes accept those messages, and share their new values with other ranks. Collective.
  void spread();

 private:
  struct Claim {
    Index node;  // in transit, its position in the halo
    double value;
  };

  struct FactorPlace {
    Index list;  // in graph.blocks
    Index factor;
  };

  void ask(FactorPlace place);
  void accept(Claim claim);
  void pass_on(Exchange<Claim>& exchange, Index first, Index last, std::vector<Index> Halo::Neighbour::*targets);
  void wake_factors_of(Index node);

  Context& context_;
  LocalGraph& graph_;
  Counterparts counterparts_;
  Exchange<Claim> to_owners_;
  Exchange<Claim> to_copies_;

  std::vector<FactorPlace> factors_;  // the factors that can deduce
  std::vector<Index> starts_;         // node by node, into watchers_
  std::vector<Index> watchers_;
  std::vector<Index> awake_;
  std::vector<bool> is_awake_;

  std::vector<Claim> claims_;
  std::vector<Index> fresh_;  // nodes that became certain in this round
  SingleFactor single_;
};

}  // namespace triweight
