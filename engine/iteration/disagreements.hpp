// The u of an iteration on its way into a snapshot, and back to the ranks that own the factors.
//
// A block has two tables with a row for each edge whose u is not zero, in ascending order. "edges" has the factor's
// index and its live slot, and "u" the components. For near pairs a row is a whole live pair: the two points' indices,
// and the u of both.
#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "engine/graph/layout.hpp"
#include "engine/problem/context.hpp"

namespace triweight {

class DisagreementWriter {
 public:
  explicit DisagreementWriter(const Context& context);

  void add(std::size_t block, Id index, std::span<const double> u);
  void save(Snapshot& snapshot) &&;  // collective

 private:
  // Records of a key and then u, already sorted by the rank that will write them.
  struct Block {
    Owners writers;
    std::size_t width;
    std::deque<Parcels<double>> rounds;  // small, so that what arrives takes the memory of what has left
    std::size_t count = 0;
  };

  void add_row(Block& block, Id major, Id minor, std::span<const double> u);

  const Context& context_;
  std::vector<Block> blocks_;
};

// A row of a block's tables.
struct Disagreement {
  Id major;
  Index minor;
  const double* u;
};

// Hands `take` the rows of this rank's factors, or for a block on a point set, of the points whose home is this rank.
// They come a few at a time, in no set order. `take` returns false for an edge that the problem does not have, and the
// snapshot is then refused. Collective.
void read_disagreements(const Context& context, const Layout& layout, const Snapshot& snapshot, std::size_t block,
                        const std::function<bool(const Disagreement&)>& take);

}  // namespace triweight
