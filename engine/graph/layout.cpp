#include "engine/graph/layout.hpp"

#include <algorithm>

#include "partition/graph.hpp"

namespace triweight {
namespace {

Id listed_count(const FactorGraph& problem, std::size_t block) {
  return problem.is_listed(block) ? problem.factors()[block].scope.shape.count : 0;
}

// The vertices are the variables, block by block, and then the listed factors.
Graph whole_graph(const FactorGraph& problem) {
  Graph graph;
  std::vector<Id> first_vertex;
  for (const VariableBlock& block : problem.variables()) {
    first_vertex.push_back(graph.vertex_count);
    graph.vertex_count += block.count;
  }
  std::vector<Id> members;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    for (Id index = 0, count = listed_count(problem, block); index < count; ++index, ++graph.vertex_count) {
      problem.list_members(block, index, members);
      for (const Id node : members) {
        const std::size_t home = problem.block_of(node);
        const VariableBlock& variables = problem.variables()[home];
        const Id vertex = first_vertex[home] + (node - variables.first_node) / variables.dimension;
        graph.edges.emplace_back(to_index(vertex), to_index(graph.vertex_count));
      }
    }
  }
  return graph;
}

// Cutting needs the whole graph on one rank, so it is kept for problems that offer nothing better.
bool needs_cutting(const FactorGraph& problem) {
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    if (!problem.variables()[block].groups.empty() || problem.is_cloud(block)) return false;
  }
  return std::ranges::none_of(problem.factors(), [](const FactorBlock& block) { return !block.scope.groups.empty(); });
}

}  // namespace

Layout::Layout(const FactorGraph& problem, const Communicator& ranks) : problem_(&problem) {
  if (ranks.size() > 1 && needs_cutting(problem)) {
    cut(ranks);
  } else {
    ranks.together([&] { follow_groups(ranks); });
  }
  ranks.together([&] {
    first_positions_.push_back(0);
    for (std::size_t block = 0; block < variables_.size(); ++block) {
      const std::size_t nodes = variables_[block].size() * problem.variables()[block].dimension;
      first_positions_.push_back(to_index(first_positions_.back() + nodes));
    }
  });
}

void Layout::follow_groups(const Communicator& ranks) {
  for (std::size_t block = 0; block < problem_->variables().size(); ++block) {
    const VariableBlock& variables = problem_->variables()[block];
    const bool even = variables.groups.empty() || problem_->is_cloud(block);
    variables_.push_back(even ? Owners::even(variables.count, ranks) : Owners::by_groups(variables.groups, ranks));
  }
  for (const FactorBlock& block : problem_->factors()) {
    if (!block.scope.groups.empty()) {
      factors_.push_back(Owners::by_groups(block.scope.groups, ranks));
    } else if (block.scope.kind == Scope::Kind::each) {
      factors_.push_back(variables_[block.scope.variable_block]);
    } else {
      factors_.push_back(Owners::even(block.scope.shape.count, ranks));
    }
  }
}

void Layout::cut(const Communicator& ranks) {
  std::vector<int> parts;
  std::vector<Index> places;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    const Graph graph = whole_graph(*problem_);
    parts = cut_graph(graph, ranks.size());
    places = locality_order(graph);
  });
  ranks.broadcast(parts);
  ranks.broadcast(places);
  std::size_t first = 0;
  const auto next_block = [&](Id count) {
    first += count;
    return Owners::by_table(std::span(parts).subspan(first - count, count),
                            std::span(places).subspan(first - count, count), ranks);
  };
  for (const VariableBlock& block : problem_->variables()) variables_.push_back(next_block(block.count));
  for (const FactorBlock& block : problem_->factors()) factors_.push_back(next_block(block.scope.shape.count));
}

int Layout::owner(Id node) const {
  const std::size_t block = problem_->block_of(node);
  const VariableBlock& variables = problem_->variables()[block];
  return variables_[block].owner((node - variables.first_node) / variables.dimension);
}

std::string to_graphviz(const FactorGraph& problem, const Layout& layout) {
  std::vector<VertexStyle> styles;
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    for (Id index = 0; index < problem.variables()[block].count; ++index) {
      styles.push_back({problem.variables()[block].describe(index), false, layout.variables(block).owner(index)});
    }
  }
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    for (Id index = 0, count = listed_count(problem, block); index < count; ++index) {
      styles.push_back({problem.factors()[block].describe(index), true, layout.factors(block).owner(index)});
    }
  }
  return to_graphviz(whole_graph(problem), styles);
}

}  // namespace triweight
