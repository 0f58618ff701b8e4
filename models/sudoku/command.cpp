#include <memory>

#include "models/command/model_command.hpp"
#include "models/discrete/discrete.hpp"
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
  const Grid& grid = puzzle.grid;
  text = puzzle.text_as_read();
  Fields fields{{"puzzle", grid.rows()}, {"box", std::vector{grid.box.rows, grid.box.columns}}};
  if (!grid.regions().empty()) fields.back() = {"regions", in_rows(grid.regions(), grid.size)};
  if (grid.has_diagonals) fields.emplace_back("diagonals", true);
  Rows candidates;
  for (int cell = 0; cell < grid.cell_count() && grid.lists_candidates(); ++cell)
    candidates.push_back(grid.digits[cell] == 0 ? grid.allowed_in(cell) : std::vector{grid.digits[cell]});
  if (!candidates.empty()) fields.emplace_back("candidates", candidates);
  return {.status = Status::solved, .fields = std::move(fields)};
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
      {"--candidates", "", "Cells list candidates, and take no other digit",
       [&](A /*a*/) { c.reading.has_candidates = true; }},
      formulation_option(c.reading.is_integer, "binary (the default) or integer"),
      {"--parse-only", "", "Print the puzzles as they were read, and stop", [&](A /*a*/) { c.parse_only = true; }}};
  if (!is_latin) {
    command.options.push_back(box_option(c.reading.box));
    command.options.push_back({"--regions", "FILE",
                               "A jigsaw's regions, as a grid of labels; they may also follow the clues",
                               [&](A a) { c.reading.regions_path = a.text; }});
    command.options.push_back({"--diagonals", "", "Sudoku X: both diagonals hold every digit too",
                               [&](A /*a*/) { c.reading.has_diagonals = true; }});
  }
  command.work = [choices](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
    choices->reading.warn = job.settings().warn;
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
