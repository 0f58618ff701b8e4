#include "models/drawing/graphviz.hpp"

#include <iomanip>
#include <set>
#include <sstream>

namespace triweight {
namespace {

// Each item's owner, on the root.
std::vector<double> all_owners(const Owners& owners, Id count, const Communicator& ranks) {
  return gather_on_root({owners, std::vector<double>(owners.size(), ranks.rank())}, count, 1, ranks);
}

}  // namespace

std::string to_graphviz(const FactorGraph& problem, const Layout& layout, const Communicator& ranks) {
  constexpr int kSchemeColours = 12;
  std::ostringstream text;
  text << "graph G {\n";
  Id vertex = 0;
  const auto add = [&](const std::string& label, std::string_view shape, double owner) {
    text << vertex++ << " [label=" << std::quoted(label) << ", shape=" << shape
         << ", style=filled, colorscheme=set312, fillcolor=" << static_cast<int>(owner) % kSchemeColours + 1 << "];\n";
  };
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    const VariableBlock& variables = problem.variables()[block];
    const std::vector<double> owners = all_owners(layout.variables(block), variables.count, ranks);
    for (Id index = 0; index < owners.size(); ++index) add(variables.describe(index), "ellipse", owners[index]);
  }
  std::set<std::pair<Id, Id>> edges;
  std::vector<Id> members;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (!problem.is_listed(block)) continue;
    const std::vector<double> owners = all_owners(layout.factors(block), problem.listed_count(block), ranks);
    for (Id index = 0; index < owners.size(); ++index) {
      problem.list_members(block, index, members);
      for (const Id node : members) edges.emplace(problem.variable_of(node), vertex);
      add(problem.factors()[block].describe(index), "box", owners[index]);
    }
  }
  for (const auto& [variable, factor] : edges) text << variable << "--" << factor << " ;\n";
  return text.str() + "}\n";
}

}  // namespace triweight
