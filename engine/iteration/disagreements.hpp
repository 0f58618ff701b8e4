// The u of an iteration on its way into a snapshot, and back to the ranks that own the factors.
//
// A block has two tables with a row for each edge whose u is not zero, in ascending order. "edges" has the factor's
// index and its live slot, and "u" the components. For near pairs a row is a whole live pair: the two points' indices,
// and the u of both.
#pragma once

#include <cstddef>
#include <deque>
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
  // Records of the two keys and then u, already sorted by the rank that will write them.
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

class Disagreements {
 public:
  struct Row {
    Id major;
    Index minor;
    const double* u;
  };

  Disagreements(const Context& context, const Layout& layout, Snapshot& snapshot);  // collective; takes its tables

  // For a block on a point set: the rows of the points whose home is this rank.
  std::span<const Row> take_all(std::size_t block);

  // The rows of one listed factor, none with a slot beyond `arity`.
  std::span<const Row> take(std::size_t block, Id index, std::size_t arity);

  // Refuses the snapshot if it has edges that the iteration did not take. Collective.
  void require_all_taken(const Context& context, const Snapshot& snapshot) const;

 private:
  std::vector<std::vector<Row>> rows_;
  std::vector<Parcels<double>> records_;
  std::size_t untaken_ = 0;
};

}  // namespace triweight
