#include <memory>

#include "models/sudoku/sudoku.hpp"
#include "tools/cli/box_option.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {

Command sudoku_command() {
  struct Choices {
    std::string path;
    std::optional<sudoku::BoxShape> box;
  };
  const auto choices = std::make_shared<Choices>();
  return solving({.name = "sudoku",
                  .summary = "Solve a Sudoku of up to 256x256, or a collection of them",
                  .examples = "  mpirun -n 2 triweight sudoku puzzle.txt --plot solved.svg\n"
                              "  triweight sudoku collection.txt --json --time-limit 1\n"
                              "  triweight generate sudoku --size 12 --clues 50 | triweight sudoku -",
                  .options = {{"FILE", "FILE",
                               "Grids of integers with 0 or . for a blank, or one puzzle a line; - is standard input",
                               [choices](const Argument& argument) { choices->path = argument.text; }},
                              box_option(choices->box)}},
                 [choices](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
                   return job.run(sudoku::kModel, sudoku::entries(choices->path, choices->box));
                 });
}

}  // namespace triweight::cli
