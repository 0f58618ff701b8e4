#include <memory>

#include "models/command/model_command.hpp"
#include "models/sudoku/box_option.hpp"
#include "models/sudoku/sudoku.hpp"

namespace triweight::sudoku {
namespace {

struct GridChoices {
  std::string path;
  ReadOptions reading;
  bool parse_only = false;
};

Record as_read(const Entry& entry, std::string& text) {
  const Puzzle puzzle = decode(entry.text);
  text = puzzle.text_of(puzzle.grid);
  return {
      .status = Status::solved,
      .fields = {{"puzzle", puzzle.grid.rows()}, {"box", std::vector{puzzle.grid.box.rows, puzzle.grid.box.columns}}}};
}

ModelCommand grid_command(ModelCommand command, bool is_latin) {
  const auto choices = std::make_shared<GridChoices>();
  GridChoices& c = *choices;
  c.reading.is_latin = is_latin;
  command.options = {
      {"FILE", "FILE",
       is_latin ? "A .pls file, or grids as for sudoku; - is standard input"
                : "Grids, or one puzzle a line, in any usual form; - is standard input",
       [&](A a) { c.path = a.text; }},
      {"--symbols", "S", "What stands for the digits, such as 0-F, 1-9A-G, a-p or 0-15",
       [&](A a) { c.reading.symbols = parse_symbols(a.text); }},
      {"--pencil-marks", "", "Cells list candidates: one is a clue, and several are a blank",
       [&](A /*a*/) { c.reading.has_pencil_marks = true; }},
      formulation_option(c.reading.is_integer, "binary (the default) or integer"),
      {"--parse-only", "", "Print the puzzles as they were read, and stop", [&](A /*a*/) { c.parse_only = true; }}};
  if (!is_latin) command.options.push_back(box_option(c.reading.box));
  command.work = [choices](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
    const EntrySource source = entries(choices->path, choices->reading);
    return choices->parse_only ? job.list(source, as_read) : job.run(kModel, source);
  };
  return command;
}

}  // namespace

std::vector<ModelCommand> commands() {
  return {grid_command({.name = "sudoku",
                        .summary = "Solve a Sudoku of up to 256x256, or a collection of them",
                        .examples = "  mpirun -n 2 triweight sudoku puzzle.txt --plot solved.svg\n"
                                    "  triweight sudoku collection.txt --json --time-limit 1\n"
                                    "  triweight generate sudoku --size 12 --clues 50 | triweight sudoku -"},
                       false),
          grid_command({.name = "latin",
                        .summary = "Complete a Latin square",
                        .examples = "  triweight latin square.pls --time-limit 60"},
                       true)};
}

}  // namespace triweight::sudoku
