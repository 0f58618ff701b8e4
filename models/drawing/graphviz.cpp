#include "models/drawing/graphviz.hpp"

#include <iomanip>
#include <set>
#include <sstream>

namespace triweight {

std::string to_graphviz(const FactorGraph& problem, const Layout& layout) {
  constexpr int kSchemeColours = 12;
  std::ostringstream text;
  text << "graph G {\n";
  Id vertex = 0;
  const auto add = [&](const std::string& label, std::string_view shape, int owner) {
    text << vertex++ << " [label=" << std::quoted(label) << ", shape=" << shape
         << ", style=filled, colorscheme=set312, fillcolor=" << owner % kSchemeColours + 1 << "];\n";
  };
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    for (Id index = 0; index < problem.variables()[block].count; ++index)
      add(problem.variables()[block].describe(index), "ellipse", layout.variables(block).owner(index));
  }
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    for (Id index = 0, count = problem.listed_count(block); index < count; ++index)
      add(problem.factors()[block].describe(index), "box", layout.factors(block).owner(index));
  }
  const Graph graph = whole_graph(problem);
  for (const auto& [variable, factor] : std::set(graph.edges.begin(), graph.edges.end()))
    text << variable << "--" << factor << " ;\n";
  return text.str() + "}\n";
}

}  // namespace triweight
