#include "engine/store/problem_file/problem_file.hpp"
#include "models/command/model_command.hpp"
#include "models/problem/problem.hpp"

namespace triweight::problem {

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  const Work solve = [path](Job& job, const RunOptions& options, const Communicator& ranks) {
    if (!has_hdf5_name(*path)) return job.run(kModel, entries(*path));
    const std::unique_ptr<Instance> instance = [&] {
      const Timed timed(options.profile, Phase::read);
      return read_hdf5(*path, ranks);
    }();
    return job.run(kHdf5Model, *instance);
  };
  return {{"solve",
           "Solve any factor graph from a problem file",
           "  triweight solve lasso.txtpb --json\n"
           "  mpirun -n 4 triweight solve cages.txtpb --plugin ./libcage.so -o answer.json\n"
           "  mpirun -n 64 triweight solve network.h5 -o answer.h5",
           {{"PROBLEM", "FILE", "A .txtpb, .json, .binpb or .h5 file; - is standard input",
             [path](A a) { *path = a.text; }}},
           solve}};
}

}  // namespace triweight::problem
