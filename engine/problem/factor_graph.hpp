// What is to be solved, as the engine sees it: blocks of variables, and blocks of factors on them.
//
// A *node* is one component of one variable. Nodes are numbered through all blocks, and a variable goes by the id of
// its first node. A point set's `start` and `radius` are called on the ranks that Owners::even assigns its points to.
//
// A problem is *whole* if every rank can tell all about it. In a *spread* one, only the home of a variable or a factor
// (see owners.hpp) knows its start, radius, members and parameters.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <triweight/blocks.hpp>
#include <utility>
#include <vector>

#include "engine/base/spread_array.hpp"
#include "engine/plugin/catalogue.hpp"
#include "partition/base/ids.hpp"

namespace triweight {

// A near-pair factor is named by its two variables' indices in their block, the lower one first.
constexpr Id pair_index(Id first, Id second) { return first << 32 | second; }
constexpr std::pair<Id, Id> pair_of(Id index) { return {index >> 32, index & 0xffffffff}; }

struct VariableBlock : Variables {
  double nearest_allowed(double value) const;  // for an indicator or an integer
  std::string describe(Id index) const;

  std::string name;
  Id first_node = 0;
  Id first_variable = 0;  // the variables too are numbered through all blocks
};

struct NodePlace {
  std::size_t block;
  Id index;  // of its variable in the block
  std::size_t axis;
};

// A parameter of which a factor's home alone knows the numbers.
struct SpreadParameter {
  std::function<void(Id index, std::vector<double>& out)> append;
  bool is_unpadded = false;  // its factors have as many numbers as components
};

struct FactorBlock {
  bool is_on_pairs() const { return scope.kind == Scope::Kind::near_pairs; }
  bool is_on_binaries() const { return abilities.at_most_one || abilities.at_least_one || abilities.states_clauses; }
  bool needs_fixed_rank() const { return abilities.state_size > 0 || abilities.contiguous; }
  std::string describe(Id index) const;

  std::string name;
  KnownType type;
  Parameters parameters;
  std::map<std::string, SpreadParameter> spread_parameters;  // these are not in `parameters`
  std::shared_ptr<const Factor> factor;  // with spread parameters, null until a Layout has given the factors owners
  Abilities abilities;
  Scope scope;
  bool is_flattened = false;  // its variables differ in dimension, and each of their components is a member
};

class FactorGraph {
 public:
  FactorGraph() = default;
  explicit FactorGraph(const Communicator& spread_over) : spread_over_(spread_over) {}

  VariableRange add_variables(std::string name, Variables variables);

  // For a spread problem this is collective, and `arrays` may give further parameters, in even ranges.
  void add_factors(std::string name, KnownType type, Parameters parameters, Scope scope,
                   const std::map<std::string, SpreadArray>& arrays = {});
  void set_start(std::size_t block, decltype(Variables::start) start) { variables_.at(block).start = std::move(start); }

  const std::vector<VariableBlock>& variables() const { return variables_; }
  const std::vector<FactorBlock>& factors() const { return factors_; }
  Id node_count() const { return node_count_; }
  Id variable_count() const { return variable_count_; }
  bool is_spread() const { return spread_over_.has_value(); }

  // A copy in which each block with spread parameters has the object that `make` returns for it.
  FactorGraph with_factors(const std::function<std::shared_ptr<const Factor>(std::size_t block)>& make) const;

  bool has_soft_costs() const;
  bool has_near_pairs() const;
  bool is_convex() const;  // as far as its factors declare
  bool is_discrete() const;
  std::size_t block_of(Id node) const;
  NodePlace place_of(Id node) const;
  Id variable_of(Id node) const;
  std::string describe_node(Id node) const;
  std::string describe_range(Id node) const;  // of an indicator or an integer, as if it were a factor

  // Replaces `members` by those of one factor, and throws unless they suit the block's shape.
  void list_members(std::size_t block, Id index, std::vector<Id>& members) const;

  // A *point set* is a block of variables with near-pair factors. Its points move between ranks, and the factors that
  // move with them are the near pairs and those on each point, unless they deduce. All other factors are *listed*, and
  // stay on one rank.
  bool is_point_set(std::size_t variable_block) const;
  bool is_listed(std::size_t factor_block) const;
  Id listed_count(std::size_t block) const { return is_listed(block) ? factors_[block].scope.shape.count : 0; }

 private:
  void resolve_dimension(FactorBlock& block, const Communicator& homes) const;

  std::vector<VariableBlock> variables_;
  std::vector<FactorBlock> factors_;
  Id node_count_ = 0;
  Id variable_count_ = 0;
  std::optional<Communicator> spread_over_;
};

inline NodePlace FactorGraph::place_of(Id node) const {
  const std::size_t block = block_of(node);
  const VariableBlock& variables = variables_[block];
  const Id offset = node - variables.first_node;
  const Id index = variables.dimension == 1 ? offset : offset / variables.dimension;
  return {block, index, offset - index * variables.dimension};
}

}  // namespace triweight
