// What is to be solved: blocks of variables, and blocks of factors on them.
//
//     Problem problem;
//     const auto centres = problem.add_variables("centres", {.count = 1000, .dimension = 2, .start = scatter});
//     problem.add_factors("walls", Box({r, r}, {1 - r, 1 - r}), each(centres));
//     problem.add_factors("contacts", PairwiseIntersection(r), near_pairs(centres));
//
// Every rank states the same Problem. It is a description, mostly by rule, from which a rank builds only its share.
// A *node* is one component of one variable. Nodes are numbered through all blocks, and a variable goes by the id of
// its first node.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/factor.hpp"
#include "partition/ids.hpp"

namespace triweight {

// Names item `index` of a block in messages and pictures.
using Label = std::function<std::string(Id index)>;

// A hint for partitioning: item starts[g] begins group g, and the last entry is the count. Groups are dealt out to the
// ranks whole and in order, so group g of every block with as many groups lands on one rank.
using Groups = std::vector<Id>;

struct Variables {
  Id count = 0;
  std::size_t dimension = 1;
  bool indicators = false;  // scalars between 0 and 1, for which single precision is enough

  // Both are called for a variable on its owner alone. A block with near pairs is owned as by Owners::even.
  std::function<void(Id index, std::span<double> value)> start;  // if unset, zero with no opinion
  std::function<double(Id index)> radius;                        // if set, factors see each variable as a ball

  Groups groups;
  Label label;
};

struct VariableBlock : Variables {
  std::string describe(Id index) const;

  std::string name;
  Id first_node = 0;
};

// Refers to a block of a Problem's variables.
struct VariableRange {
  Id operator[](Id index) const { return first_node + index * dimension; }

  std::size_t block = 0;
  Id first_node = 0;
  Id count = 0;
  std::size_t dimension = 1;
};

// The variables that each factor of a block applies to. All have one dimension.
struct Scope {
  enum class Kind { listed, each, near_pairs };

  Kind kind = Kind::listed;
  Shape shape;
  std::size_t variable_block = 0;                                          // for each and near_pairs
  std::function<void(Id index, std::vector<Id>& variables)> list_members;  // appends them; unset for near pairs
  Groups groups;
  Label label;
};

Scope each(const VariableRange& variables);
Scope near_pairs(const VariableRange& variables);
Scope listed(std::vector<std::vector<Id>> members, std::size_t dimension = 1);

struct FactorBlock {
  std::string describe(Id index) const;

  std::string name;
  std::shared_ptr<const Factor> factor;
  Abilities abilities;
  Scope scope;
};

class Problem {
 public:
  VariableRange add_variables(std::string name, Variables variables);

  template <std::derived_from<Factor> Type>
  void add_factors(std::string name, Type factor, Scope scope) {
    add_factors(std::move(name), std::make_shared<const Type>(std::move(factor)), std::move(scope));
  }
  void add_factors(std::string name, std::shared_ptr<const Factor> factor, Scope scope);

  const std::vector<VariableBlock>& variables() const { return variables_; }
  const std::vector<FactorBlock>& factors() const { return factors_; }
  Id node_count() const { return node_count_; }

  std::size_t block_of(Id node) const;
  std::string describe_node(Id node) const;

  // Replaces `members` by those of one factor, and throws unless they suit the block's shape.
  void list_members(std::size_t block, Id index, std::vector<Id>& members) const;

  // A *cloud* is a block of variables with near-pair factors. Its points move between ranks, and the factors that
  // move with them are the near pairs and those on each point. All other factors are *listed*, and stay on one rank.
  bool is_cloud(std::size_t variable_block) const;
  bool is_listed(std::size_t factor_block) const;

 private:
  std::vector<VariableBlock> variables_;
  std::vector<FactorBlock> factors_;
  Id node_count_ = 0;
};

}  // namespace triweight
