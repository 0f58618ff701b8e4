#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "engine/graph/local_graph.hpp"
#include "engine/graph/node_values.hpp"
#include "engine/problem/context.hpp"

namespace triweight::search {

// Repair for whole numbers. One block of symmetric factors, such as permutations, must take each variable once.
// Swapping two values of one such factor keeps it true, and swaps are annealed on the violations of all other factors.
//
// It takes turns with message passing, on the root, and starts each from the beliefs. All methods are collective.
class Swaps {
 public:
  // Empty if the problem is not of that kind, or too large for one rank. The graph tells which nodes are certain.
  static std::optional<Swaps> if_suited(const Context& context, const Layout& layout, const LocalGraph& graph);

  static bool is_due(std::uint64_t iteration);

  // Sets the beliefs and returns true if it finds a solution.
  bool take_turn(NodeValues& beliefs, std::uint64_t iteration, const std::function<bool()>& must_stop);

 private:
  struct Term {
    std::size_t block;
    Id index;
    std::vector<Id> members;
    double violation = 0;
  };

  explicit Swaps(const Context& context) : context_(&context) {}

  bool index_factors(std::size_t symmetric_block);
  void project(std::uint32_t tie_key);
  double measure(const Term& term);
  bool anneal(std::uint64_t moves, std::uint64_t seed, const std::function<bool()>& must_stop);

  const Context* context_;

  // On the root.
  std::vector<double> values_;
  std::vector<std::uint8_t> is_certain_;
  std::vector<Term> families_;              // the symmetric factors
  std::vector<Index> family_of_;            // by node
  std::vector<std::vector<Index>> ranked_;  // each family's open nodes, by value
  std::vector<Index> rank_of_;              // by node
  std::vector<Term> terms_;
  std::vector<std::vector<Index>> terms_of_;  // by node
  std::vector<double> scratch_;
  std::vector<double> no_radii_;
};

}  // namespace triweight::search
