#include "models/registry.hpp"

#include <algorithm>
#include <iterator>

#include "models/problem/problem.hpp"
#include "partition/base/text.hpp"

// A line for each model: the namespace in which its folder defines `kModel` and `commands`.
// clang-format off
#define TRIWEIGHT_MODELS(X) \
  X(sudoku) \
  X(packing) \
  X(magic) \
  X(nonogram) \
  X(queens) \
  X(coloring) \
  X(sat) \
  X(problem)
// clang-format on

namespace triweight {

#define TRIWEIGHT_DECLARE(model)        \
  namespace model {                     \
  extern const Model kModel;            \
  std::vector<ModelCommand> commands(); \
  }
TRIWEIGHT_MODELS(TRIWEIGHT_DECLARE)

std::vector<ModelCommand> model_commands() {
  std::vector<ModelCommand> all;
#define TRIWEIGHT_COMMANDS(model) model::commands(),
  for (const auto& commands : {TRIWEIGHT_MODELS(TRIWEIGHT_COMMANDS)})
    std::ranges::copy(commands, std::back_inserter(all));
  return all;
}

const Model& model_of(const Snapshot& stored) {
  const auto name = stored.value<std::string>("job/model");
#define TRIWEIGHT_ADDRESS(model) &model::kModel,  // NOLINT(bugprone-macro-parentheses)
  for (const Model* model : {&problem::kHdf5Model, TRIWEIGHT_MODELS(TRIWEIGHT_ADDRESS)}) {
    if (model->name == name) return *model;
  }
  if (name == "library")
    throw invalid("{}: it was written through the library, so only that program can resume it", stored.source);
  throw invalid("{}: it is for the model {}, which this release does not have", stored.source, quote(name));
}

}  // namespace triweight
