// The commands of the small models.
#include <memory>

#include "models/coloring/coloring.hpp"
#include "models/magic/magic.hpp"
#include "models/nonogram/nonogram.hpp"
#include "models/queens/queens.hpp"
#include "models/sat/sat.hpp"
#include "partition/quote.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {
namespace {

struct PuzzleChoices {
  std::vector<std::string> paths;
  std::optional<int> number;
  bool is_integer = true;
};

using Chosen = std::shared_ptr<PuzzleChoices>;

Option file_option(const Chosen& chosen, const std::string& help, Option::Count count = Option::kOnce) {
  return {"FILE", "FILE", help + "; - is standard input", [chosen](A a) { chosen->paths.push_back(a.text); }, count};
}

Option number_option(const Chosen& chosen, const std::string& name, const std::string& help, int most) {
  return {name, "N", help, [chosen, most](A a) { chosen->number = a.integer(1, most); }};
}

int required(const std::optional<int>& number, std::string_view name) {
  if (!number) throw invalid("{} is needed", name);
  return *number;
}

Command of_model(const Model& model, Command command, std::function<EntrySource()> entries) {
  return solving(std::move(command), [&model, entries = std::move(entries)](Job& job, const RunOptions& /*options*/,
                                                                            const Communicator& /*ranks*/) {
    return job.run(model, entries());
  });
}

Command magic_command() {
  const auto c = std::make_shared<PuzzleChoices>();
  return of_model(magic::kModel,
                  {"magic",
                   "Find a magic square, or complete one",
                   "  triweight magic --order 12 --seed 7 --plot square.svg\n  triweight magic partial.txt --method dr "
                   "--restart-every 5000",
                   {file_option(c, "Partial squares, with 0 or . for a blank", Option::kRepeatable),
                    number_option(c, "--order", "The side of an empty square", magic::kLargestOrder),
                    formulation_option(c->is_integer, "integer (the default) or binary")}},
                  [c] {
                    if (c->paths.size() + (c->number ? 1 : 0) != 1)
                      throw invalid("magic needs either --order or one file");
                    return c->number ? magic::entries(*c->number, !c->is_integer)
                                     : magic::entries(c->paths.front(), !c->is_integer);
                  });
}

Command nonogram_command() {
  const auto c = std::make_shared<PuzzleChoices>();
  return of_model(nonogram::kModel,
                  {"nonogram",
                   "Solve a black-and-white nonogram",
                   "  triweight nonogram cat.non --unique --plot cat.png",
                   {file_option(c, "A .non, .nin, .mk, .cwd or webpbn .xml file")}},
                  [c] { return nonogram::entries(c->paths.front()); });
}

Command queens_command() {
  const auto c = std::make_shared<PuzzleChoices>();
  return of_model(
      queens::kModel,
      {"queens",
       "Place queens so that none attacks another",
       "  triweight queens --size 200\n  triweight queens --size 8 --method backtrack --count-solutions",
       {number_option(c, "--size", "The side of the board, and the number of queens", queens::kLargestSize)}},
      [c] { return queens::entries(required(c->number, "--size")); });
}

Command color_command() {
  const auto c = std::make_shared<PuzzleChoices>();
  return of_model(coloring::kModel,
                  {"color",
                   "Colour a graph so that neighbours differ",
                   "  triweight color graph.col --colors 5",
                   {file_option(c, "A DIMACS .col file"),
                    number_option(c, "--colors", "How many there are", coloring::kMostColors)}},
                  [c] { return coloring::entries(c->paths.front(), required(c->number, "--colors")); });
}

Command sat_command() {
  const auto c = std::make_shared<PuzzleChoices>();
  return of_model(
      sat::kModel,
      {"sat", "Satisfy a formula", "  triweight sat formula.cnf --no-sat", {file_option(c, "A DIMACS .cnf file")}},
      [c] { return sat::entries(c->paths.front()); });
}

}  // namespace

Option formulation_option(bool& is_integer, const std::string& help) {
  return {"--formulation", "F", help, [&is_integer](A a) {
            if (a.text != "integer" && a.text != "binary")
              throw invalid("--formulation is {}, and must be integer or binary", quote(a.text));
            is_integer = a.text == "integer";
          }};
}

std::vector<Command> puzzle_commands() {
  return {magic_command(), nonogram_command(), queens_command(), color_command(), sat_command()};
}

}  // namespace triweight::cli
