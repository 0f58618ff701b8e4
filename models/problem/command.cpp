#include "models/command/model_command.hpp"
#include "models/problem/problem.hpp"

namespace triweight::problem {

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  return {
      {"solve",
       "Solve any factor graph from a problem file",
       "  triweight solve lasso.txtpb --json\n"
       "  mpirun -n 4 triweight solve cages.txtpb --plugin ./libcage.so -o answer.json",
       {{"PROBLEM", "FILE", "A .txtpb, .json or .binpb file; - is standard input", [path](A a) { *path = a.text; }}},
       solve_entries(kModel, [path] { return entries(*path); })}};
}

}  // namespace triweight::problem
