#include "models/coloring/coloring.hpp"
#include "models/command/model_command.hpp"

namespace triweight::coloring {

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  const auto colors = std::make_shared<std::optional<int>>();
  return {{"color",
           "Colour a graph so that neighbours differ",
           "  triweight color graph.col --colors 5",
           {file_option(path, "A DIMACS .col file"),
            {"--colors", "N", "How many there are", [colors](A a) { *colors = a.integer(1, kMostColors); }}},
           solve_entries(kModel, [path, colors] { return entries(*path, required(*colors, "--colors")); })}};
}

}  // namespace triweight::coloring
