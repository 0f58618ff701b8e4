#include "models/command/model_command.hpp"
#include "models/magic/magic.hpp"

namespace triweight::magic {

std::vector<ModelCommand> commands() {
  struct Choices {
    std::vector<std::string> paths;
    std::optional<int> order;
    bool is_integer = true;
  };
  const auto c = std::make_shared<Choices>();
  return {{"magic",
           "Find a magic square, or complete one",
           "  triweight magic --order 12 --seed 7 --plot square.svg\n"
           "  triweight magic partial.txt --method dr --restart-every 5000",
           {{"FILE", "FILE", "Partial squares, with 0 or . for a blank; - is standard input",
             [c](A a) { c->paths.push_back(a.text); }, Option::kRepeatable},
            {"--order", "N", "The side of an empty square", [c](A a) { c->order = a.integer(1, kLargestOrder); }},
            formulation_option(c->is_integer, "integer (the default) or binary")},
           solve_entries(kModel, [c] {
             if (c->paths.size() + (c->order ? 1 : 0) != 1) throw invalid("magic needs either --order or one file");
             return c->order ? entries(*c->order, !c->is_integer) : entries(c->paths.front(), !c->is_integer);
           })}};
}

}  // namespace triweight::magic
