#include "engine/search/core.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "partition/base/buckets.hpp"

namespace triweight::search {
namespace {

constexpr std::uint64_t kMostEdges = 40'000'000;  // every rank holds the whole core

std::uint8_t kind_of(const Abilities& abilities) {
  return (abilities.at_most_one ? Core::kAtMostOne : 0) | (abilities.at_least_one ? Core::kAtLeastOne : 0);
}

// Fills in the core's nodes and given values, and returns the core variable of each local node.
std::vector<Index> gather_variables(const Communicator& ranks, const LocalGraph& graph, Core& core) {
  std::vector<bool> is_used(graph.size());
  for (const LocalFactors& factors : graph.blocks) {
    for (const Index node : factors.members) is_used[node] = true;
  }
  std::vector<Id> tagged;  // the id times 4, plus the value plus 1
  for (Index node = 0; node < graph.size(); ++node) {
    const Value value = !graph.is_certain(node) ? kOpen : graph.beliefs[node] > 0.5 ? kOn : kOff;
    if (is_used[node]) tagged.push_back(graph.nodes[node] * 4 + (value + 1));
  }
  core.nodes = ranks.gather(std::move(tagged));
  if (!std::ranges::is_sorted(core.nodes)) std::ranges::sort(core.nodes);
  core.nodes.erase(std::unique(core.nodes.begin(), core.nodes.end()), core.nodes.end());
  ranks.broadcast(core.nodes);
  for (Id& node : core.nodes) {
    core.given.push_back(static_cast<Value>(static_cast<int>(node % 4) - 1));
    node /= 4;
  }
  std::vector<Index> variable_of(graph.size(), kAbsent);
  Index guess = 0;  // nodes mostly come in order
  for (Index node = 0; node < graph.size(); ++node) {
    if (!is_used[node]) continue;
    if (guess >= core.nodes.size() || core.nodes[guess] != graph.nodes[node]) {
      guess = static_cast<Index>(std::ranges::lower_bound(core.nodes, graph.nodes[node]) - core.nodes.begin());
    }
    variable_of[node] = guess++;
  }
  return variable_of;
}

class Encoder {
 public:
  explicit Encoder(Core& core) : core_(core) {}

  void add(const FactorBlock& block, Id index, std::vector<Index>& variables) {
    if (const std::uint8_t kind = kind_of(block.abilities); kind != 0)
      return add_counted(static_cast<Core::Kind>(kind), variables);
    const std::size_t arity = variables.size();
    std::vector<Index> clause;
    try {
      block.factor->state_clauses(index, arity, [&](const std::vector<int>& literals) {
        clause.clear();
        for (const int literal : literals) {
          const auto number = static_cast<std::size_t>(std::abs(std::int64_t{literal}));
          require(number > 0 && number <= variables.size() + kMostSkipped, "a literal is out of range");
          while (variables.size() < number) variables.push_back(new_variable());
          clause.push_back(literal > 0 ? variables[number - 1] : complement_of(variables[number - 1]));
        }
        add_counted(Core::kAtLeastOne, clause);
      });
    } catch (...) {
      throw failure("a {} factor of block '{}' threw: {}", block.type.title(), block.name, caught_error().what());
    }
  }

 private:
  static constexpr std::size_t kMostSkipped = 1 << 20;  // the most extra variables that one literal may create

  // A variable that appears twice in an at-most-one set must be off, so it gets a clause that says so.
  void add_counted(Core::Kind kind, std::vector<Index>& variables) {
    if (std::ranges::adjacent_find(variables, std::greater_equal{}) != variables.end()) {
      std::ranges::sort(variables);
      for (std::size_t k = 1; k < variables.size() && kind != Core::kAtLeastOne; ++k) {
        if (variables[k] == variables[k - 1]) core_.add_set(Core::kAtLeastOne, std::array{complement_of(variables[k])});
      }
      variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
    }
    core_.add_set(kind, variables);
  }

  Index new_variable() {
    core_.given.push_back(kOpen);
    return to_index(core_.given.size() - 1);
  }

  Index complement_of(Index variable) {
    const auto [entry, is_new] = complements_.try_emplace(variable);
    if (is_new) core_.add_set(Core::kExactlyOne, std::array{variable, entry->second = new_variable()});
    return entry->second;
  }

  Core& core_;
  std::unordered_map<Index, Index> complements_;
};

void gather_sets(const Context& context, const LocalGraph& graph, const std::vector<Index>& variable_of, Core& core) {
  struct Heading {
    std::size_t block;
    Id index;
    std::size_t first;
    std::size_t arity;
    int rank;
  };
  std::vector<Heading> headings;
  Parcels<Index> members;
  for (const LocalFactors& factors : graph.blocks) {
    std::vector<Index>& list = members[0];
    for (std::size_t i = 0; i < factors.size(); ++i) {
      headings.push_back({factors.block, factors.indices[i], list.size() + factors.starts[i],
                          factors.members_of(i).size(), context.ranks.rank()});
    }
    list.reserve(list.size() + factors.members.size());
    for (const Index node : factors.members) list.push_back(variable_of[node]);
  }
  std::vector<Heading> all = context.ranks.gather(std::move(headings));
  members = context.ranks.deliver(std::move(members));
  context.ranks.together([&] {
    std::ranges::sort(all, {}, [](const Heading& heading) { return std::tie(heading.block, heading.index); });
    Encoder encoder(core);
    std::vector<Index> variables;
    for (const Heading& heading : all) {
      const auto list = std::span(members[heading.rank]).subspan(heading.first, heading.arity);
      variables.assign(list.begin(), list.end());
      encoder.add(context.problem.factors()[heading.block], heading.index, variables);
    }
  });
}

}  // namespace

bool Core::is_cover() const {
  return std::ranges::count(kinds, kAtLeastOne) == 0 && nodes.size() == given.size() &&
         std::ranges::count(given, kOpen) == std::ssize(given);
}

Core Core::restricted_to(std::span<const Index> variables) const {
  Core part{.given = Values(variables.size(), kOpen), .kinds = kinds};
  for (const Index variable : variables) part.nodes.push_back(nodes[variable]);
  fill_buckets(set_count(), part.member_starts, part.members, [&](auto put) {
    for (Index k = 0; k < variables.size(); ++k) {
      for (const Index set : sets_of(variables[k])) put(set, k);
    }
  });
  part.index_sets();
  return part;
}

void Core::add_set(Kind kind, std::span<const Index> variables) {
  kinds.push_back(kind);
  members.insert(members.end(), variables.begin(), variables.end());
  member_starts.push_back(to_index(members.size()));
}

void Core::index_sets() {
  fill_buckets(variable_count(), set_starts, sets, [&](auto put) {
    for (Index set = 0; set < set_count(); ++set) {
      for (const Index variable : members_of(set)) put(variable, set);
    }
  });
}

std::optional<std::string> obstacle_to_core(const Context& context, const LocalGraph& graph) {
  const std::vector<FactorBlock>& blocks = context.problem.factors();
  std::vector<std::uint64_t> edges(blocks.size());
  bool has_fraction = false;
  for (const LocalFactors& factors : graph.blocks) {
    edges[factors.block] = factors.members.size();
    for (const Index node : factors.members) {
      has_fraction = has_fraction || (graph.is_certain(node) && graph.beliefs[node] != 0 && graph.beliefs[node] != 1);
    }
  }
  context.ranks.sum(edges);
  std::uint64_t total = 0;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    total += edges[k];
    const bool is_live = edges[k] > 0 || !context.problem.is_listed(k);
    const bool is_binary = context.problem.is_listed(k) && blocks[k].scope.shape.dimension == 1 &&
                           !blocks[k].abilities.soft &&
                           (kind_of(blocks[k].abilities) != 0 || blocks[k].abilities.states_clauses);
    if (is_live && !is_binary)
      return fmt::format("the {} factors of block '{}' cannot state clauses", blocks[k].type.name, blocks[k].name);
  }
  if (context.ranks.any(has_fraction)) return "a variable is certain of a value other than 0 or 1";
  if (total > kMostEdges)
    return fmt::format("the graph has {} live edges, and one rank searches at most {}", total, kMostEdges);
  return std::nullopt;
}

Core gather_core(const Context& context, const LocalGraph& graph) {
  Core core;
  gather_sets(context, graph, gather_variables(context.ranks, graph, core), core);
  context.ranks.broadcast(core.given);
  context.ranks.broadcast(core.kinds);
  context.ranks.broadcast(core.member_starts);
  context.ranks.broadcast(core.members);
  core.index_sets();
  return core;
}

}  // namespace triweight::search
