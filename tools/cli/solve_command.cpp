#include <memory>

#include "models/problem/problem.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {

Command solve_command() {
  const auto path = std::make_shared<std::string>();
  return solving({.name = "solve",
                  .summary = "Solve any factor graph from a problem file",
                  .examples = "  triweight solve lasso.txtpb --rho 2 --json\n"
                              "  mpirun -n 4 triweight solve cages.txtpb --plugin ./libcage.so -o answer.json",
                  .options = {{"PROBLEM", "FILE", "A .txtpb, .json or .binpb file; - is standard input",
                               [path](const Argument& argument) { *path = argument.text; }}}},
                 [path](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
                   return job.run(problem::kModel, problem::entries(*path));
                 });
}

}  // namespace triweight::cli
