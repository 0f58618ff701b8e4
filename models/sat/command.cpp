#include "models/command/model_command.hpp"
#include "models/sat/sat.hpp"

namespace triweight::sat {

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  return {{"sat",
           "Satisfy a formula",
           "  triweight sat formula.cnf --no-sat",
           {file_option(path, "A DIMACS .cnf file")},
           solve_entries(kModel, [path] { return entries(*path); })}};
}

}  // namespace triweight::sat
