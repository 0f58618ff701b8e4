#include "engine/problem/factor_graph.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "engine/problem/making.hpp"
#include "partition/base/period.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

constexpr Id kMaxNodes = Id{1} << 52;
constexpr Id kMaxPointSetSize = Id{1} << 32;  // see pair_index

// Block names are restricted because they become HDF5 group names in a checkpoint.
template <class Block>
void check_name(const std::string& name, const std::vector<Block>& blocks) {
  const auto is_plain = [](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '-';
  };
  if (name.empty() || !std::ranges::all_of(name, is_plain)) {
    throw invalid("a block's name must be made of letters, digits, _ and -");
  }
  if (std::ranges::find(blocks, name, &Block::name) != blocks.end()) throw invalid("two blocks are named '{}'", name);
}

// `groups` is the older name of `parts`. The engine reads only `parts`.
void take_parts(Parts& parts, Parts& groups, Id count, const std::string& name) {
  const std::string_view field = groups.empty() ? "parts" : "groups";
  if (!groups.empty() && !parts.empty()) throw invalid("block '{}': give parts or groups, not both", name);
  if (parts.empty()) parts.swap(groups);
  if (!parts.empty() && (parts.front() != 0 || parts.back() != count || !std::ranges::is_sorted(parts))) {
    throw invalid("block '{}': {} must rise from 0 to the count, {}", name, field, count);
  }
}

void check_period(const Variables& variables, const std::string& name) {
  const auto is_length = [](double length) { return length >= 0 && std::isfinite(length); };
  if (variables.period.empty()) return;
  if (variables.period.size() != variables.dimension || variables.dimension > kMostPeriodicAxes ||
      !std::ranges::all_of(variables.period, is_length)) {
    throw invalid(
        "block '{}': a period is a positive length for each axis, or 0 if it does not repeat, in up to {} dimensions",
        name, kMostPeriodicAxes);
  }
}

void check_near_pairs(const FactorBlock& block, const VariableBlock& variables) {
  if (!block.abilities.reach) {
    throw invalid("block '{}': {} factors have no reach, so they cannot be applied to near pairs", block.name,
                  block.type.title());
  }
  const Reach& reach = *block.abilities.reach;
  if (!(reach.base >= 0 && reach.per_radius >= 0 && std::isfinite(reach.base + reach.per_radius))) {
    throw invalid("block '{}': a reach must be finite and not negative", block.name);
  }
  if (variables.count > kMaxPointSetSize) {
    throw invalid("block '{}': near pairs are limited to 2^32 variables, and '{}' has {}", block.name, variables.name,
                  variables.count);
  }
}

void include_arity(Shape& shape, std::size_t arity) {
  shape.least_arity = std::min(shape.least_arity, arity);
  shape.greatest_arity = std::max(shape.greatest_arity, arity);
}

// What a user may not have meant, where a type has refused a block.
std::string remark_on_scope(const FactorBlock& block) {
  const Shape& shape = block.scope.shape;
  if (block.is_flattened) return " (its variables differ in dimension, so each component counts as one)";
  if (shape.count != 1 || shape.least_arity < 2) return "";
  try {
    block.type.make(block.parameters, {shape.least_arity, 1, 1, shape.dimension});
    return fmt::format(" (the block is one factor on {} variables; for one on each, use the scope 'each')",
                       shape.least_arity);
  } catch (...) {
    return "";
  }
}

}  // namespace

double VariableBlock::nearest_allowed(double value) const {
  if (indicators) value = std::clamp(value, 0.0, 1.0);
  return integers ? std::nearbyint(value) : value;
}

std::string VariableBlock::describe(Id index) const {
  return label ? label(index) : fmt::format("{}[{}]", name, index);
}

std::string FactorBlock::describe(Id index) const {
  if (scope.label) return scope.label(index);
  if (is_on_pairs()) return fmt::format("{}[{}, {}]", name, pair_of(index).first, pair_of(index).second);
  return fmt::format("{}[{}]", name, index);
}

Scope each(const VariableRange& variables) {
  return {.kind = Scope::Kind::each,
          .shape = {variables.count, 1, 1, variables.dimension},
          .variable_block = variables.block,
          .list_members = [variables](Id index, std::vector<Id>& members) { members.push_back(variables[index]); }};
}

Scope near_pairs(const VariableRange& variables) {
  return {.kind = Scope::Kind::near_pairs, .shape = {0, 2, 2, variables.dimension}, .variable_block = variables.block};
}

Scope whole(const VariableRange& variables) {
  return {.shape = {1, variables.count, variables.count, variables.dimension},
          .list_members = [variables](Id /*index*/, std::vector<Id>& members) {
            for (Id k = 0; k < variables.count; ++k) members.push_back(variables[k]);
          }};
}

Scope sparse_rows(const VariableRange& variables, std::vector<Id> row_starts, std::vector<Id> columns) {
  if (row_starts.empty() || row_starts.front() != 0 || row_starts.back() != columns.size() ||
      !std::ranges::is_sorted(row_starts)) {
    throw invalid("the row starts must rise from 0 to the number of columns given, {}", columns.size());
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (columns[k] < variables.count) continue;
    throw invalid("columns[{}] is {}, and must be below {}, the number of variables", k, columns[k], variables.count);
  }
  Scope scope{.shape = {row_starts.size() - 1, columns.size(), 0, variables.dimension}};
  for (Id row = 0; row < scope.shape.count; ++row) include_arity(scope.shape, row_starts[row + 1] - row_starts[row]);
  scope.list_members = [variables, starts = std::move(row_starts), all = std::move(columns)](Id row,
                                                                                             std::vector<Id>& members) {
    for (Id k = starts[row]; k < starts[row + 1]; ++k) members.push_back(variables[all[k]]);
  };
  return scope;
}

Scope listed(std::vector<std::vector<Id>> members, std::size_t dimension) {
  Scope scope{.shape = {members.size(), members.empty() ? 0 : members.front().size(), 0, dimension}};
  for (const std::vector<Id>& list : members) include_arity(scope.shape, list.size());
  scope.list_members = [lists = std::move(members)](Id index, std::vector<Id>& out) {
    out.insert(out.end(), lists[index].begin(), lists[index].end());
  };
  return scope;
}

VariableRange FactorGraph::add_variables(std::string name, Variables variables) {
  check_name(name, variables_);
  if (variables.dimension == 0 || (variables.indicators && variables.dimension != 1)) {
    throw invalid("block '{}': the dimension is {}, and must be at least 1, or exactly 1 for indicators", name,
                  variables.dimension);
  }
  if (variables.count > (kMaxNodes - node_count_) / variables.dimension) {
    throw invalid("block '{}': {} variables are more than a problem can hold", name, variables.count);
  }
  check_period(variables, name);
  take_parts(variables.parts, variables.groups, variables.count, name);
  const VariableRange range{variables_.size(), node_count_, variables.count, variables.dimension};
  node_count_ += range.count * range.dimension;
  variables_.push_back({std::move(variables), std::move(name), range.first_node, variable_count_});
  variable_count_ += range.count;
  return range;
}

void FactorGraph::add_factors(std::string name, KnownType type, Parameters parameters, Scope scope,
                              const std::map<std::string, SpreadArray>& arrays) {
  check_name(name, factors_);
  FactorBlock block{std::move(name), std::move(type), std::move(parameters), {}, {}, {}, std::move(scope)};
  if (!block.is_on_pairs() && block.scope.shape.count == 0) return;
  if (block.scope.kind == Scope::Kind::listed ? !block.scope.list_members
                                              : block.scope.variable_block >= variables_.size()) {
    throw invalid("block '{}': its scope names no variables of this problem", block.name);
  }
  try {
    const Communicator homes = spread_over_.value_or(Communicator());
    if (block.scope.shape.dimension == kMixedDimensions) resolve_dimension(block, homes);
    make_factor(block, arrays, homes);
  } catch (...) {
    throw invalid("block '{}' of {} factors: {}{}", block.name, block.type.title(), caught_error().what(),
                  remark_on_scope(block));
  }
  if (block.is_on_pairs()) check_near_pairs(block, variables_[block.scope.variable_block]);
  take_parts(block.scope.parts, block.scope.groups, block.scope.shape.count, block.name);
  factors_.push_back(std::move(block));
}

// Gives the scope the dimension that all its variables have. If they have none in common, it flattens the scope.
void FactorGraph::resolve_dimension(FactorBlock& block, const Communicator& homes) const {
  Scope& scope = block.scope;
  const auto list_components = [inner = scope.list_members, blocks = variables_, nodes = node_count_](
                                   Id index, std::vector<Id>& components) {
    std::vector<Id> members;
    inner(index, members);
    for (const Id node : members) {
      if (node >= nodes) throw invalid("it names variable {}, which does not exist", node);
      const VariableBlock& home = *(std::ranges::upper_bound(blocks, node, {}, &VariableBlock::first_node) - 1);
      if ((node - home.first_node) % home.dimension != 0) throw invalid("node {} does not begin a variable", node);
      for (std::size_t axis = 0; axis < home.dimension; ++axis) components.push_back(node + axis);
    }
  };
  Shape flat{scope.shape.count, SIZE_MAX, 0, 1};
  Shape dimensions = flat;  // the least and the greatest, as if they were arities
  homes.together([&] {
    std::vector<Id> components;
    const auto [first, count] = Owners::even_range(flat.count, homes);
    for (Id index = first; index < first + count; ++index) {
      components.clear();
      list_components(index, components);
      include_arity(flat, components.size());
      for (const Id node : components) include_arity(dimensions, variables_[block_of(node)].dimension);
    }
  });
  for (Shape* shape : {&flat, &dimensions}) {
    shape->least_arity = homes.lowest(shape->least_arity);
    shape->greatest_arity = homes.highest(shape->greatest_arity);
  }
  scope.shape.dimension = dimensions.greatest_arity == 0 ? 1 : dimensions.least_arity;
  block.is_flattened = dimensions.least_arity < dimensions.greatest_arity;
  if (!block.is_flattened) return;
  scope.shape = flat;
  scope.list_members = list_components;
}

FactorGraph FactorGraph::with_factors(const std::function<std::shared_ptr<const Factor>(std::size_t)>& make) const {
  FactorGraph copy = *this;
  for (std::size_t block = 0; block < factors_.size(); ++block) {
    if (!factors_[block].spread_parameters.empty()) copy.factors_[block].factor = make(block);
  }
  return copy;
}

bool FactorGraph::has_soft_costs() const {
  return std::ranges::any_of(factors_, [](const FactorBlock& block) { return block.abilities.soft; });
}

bool FactorGraph::has_near_pairs() const { return std::ranges::any_of(factors_, &FactorBlock::is_on_pairs); }

bool FactorGraph::is_convex() const {
  return std::ranges::none_of(variables_, &VariableBlock::integers) &&
         std::ranges::all_of(factors_, [](const FactorBlock& block) { return block.abilities.convex; });
}

bool FactorGraph::is_discrete() const { return std::ranges::all_of(variables_, &VariableBlock::integers); }

std::size_t FactorGraph::block_of(Id node) const {
  if (variables_.size() == 1) return 0;
  return std::ranges::upper_bound(variables_, node, {}, &VariableBlock::first_node) - variables_.begin() - 1;
}

Id FactorGraph::variable_of(Id node) const {
  const NodePlace place = place_of(node);
  return variables_[place.block].first_variable + place.index;
}

std::string FactorGraph::describe_node(Id node) const {
  const NodePlace place = place_of(node);
  return variables_[place.block].describe(place.index);
}

std::string FactorGraph::describe_range(Id node) const {
  return fmt::format("{}({})", variables_[block_of(node)].integers ? "integer" : "indicator", describe_node(node));
}

void FactorGraph::list_members(std::size_t block, Id index, std::vector<Id>& members) const {
  const FactorBlock& factors = factors_[block];
  const Shape& shape = factors.scope.shape;
  members.clear();
  factors.scope.list_members(index, members);
  if (members.size() < shape.least_arity || members.size() > shape.greatest_arity) {
    throw invalid("{} has {} variables, where its block declares {} to {}", factors.describe(index), members.size(),
                  shape.least_arity, shape.greatest_arity);
  }
  for (const Id node : members) {
    if (node >= node_count_) throw invalid("{} names variable {}, which does not exist", factors.describe(index), node);
    if (factors.is_flattened) continue;
    const VariableBlock& variables = variables_[block_of(node)];
    if (variables.dimension != shape.dimension ||
        (shape.dimension > 1 && (node - variables.first_node) % shape.dimension != 0)) {
      throw invalid("{} needs whole variables of dimension {}, and node {} does not begin one", factors.describe(index),
                    shape.dimension, node);
    }
  }
}

bool FactorGraph::is_point_set(std::size_t variable_block) const {
  return std::ranges::any_of(factors_, [&](const FactorBlock& block) {
    return block.is_on_pairs() && block.scope.variable_block == variable_block;
  });
}

bool FactorGraph::is_listed(std::size_t factor_block) const {
  const FactorBlock& block = factors_[factor_block];
  if (block.scope.kind == Scope::Kind::each)
    return block.abilities.deduces || block.needs_fixed_rank() || !is_point_set(block.scope.variable_block);
  return block.scope.kind == Scope::Kind::listed;
}

}  // namespace triweight
