#include <algorithm>
#include <memory>

#include "models/output/output_file.hpp"
#include "models/sudoku/box_option.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/puzzle.hpp"
#include "models/sudoku/unique.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {
namespace {

struct GenerateChoices {
  std::optional<int> size;
  std::optional<double> clues;
  std::optional<sudoku::BoxShape> box;
  std::uint64_t seed = 1;
  bool is_unique = false;
  std::string path = "-";
};

void generate(const GenerateChoices& choices) {
  if (!choices.size || !choices.clues) throw invalid("generate sudoku needs --size and --clues");
  if (*choices.clues < 0 || *choices.clues > 100)
    throw invalid("--clues is {}, and must be from 0 to 100", *choices.clues);
  OutputFile file(choices.path);
  const sudoku::BoxShape box = sudoku::box_for(*choices.size, choices.box);
  const sudoku::Grid grid =
      (choices.is_unique ? sudoku::generate_unique : sudoku::generate)(box, *choices.clues, choices.seed);
  file.write(sudoku::Puzzle{grid}.text_of(grid));
  file.commit();
  const auto clues = static_cast<double>(grid.cell_count() - std::ranges::count(grid.digits, 0));
  if (clues > *choices.clues / 100 * grid.cell_count() + 1) {
    fmt::print(stderr, "it took {:.1f}% clues to prove the solution unique\n", 100 * clues / grid.cell_count());
  }
}

}  // namespace

Command generate_sudoku_command() {
  const auto choices = std::make_shared<GenerateChoices>();
  GenerateChoices& c = *choices;
  return {
      .name = "generate sudoku",
      .summary = "Make a random puzzle that has a solution",
      .examples = "  triweight generate sudoku --size 81 --clues 70 --seed 5 -o puzzle.txt",
      .options = {{"--size", "N", "The number of rows", [&](A a) { c.size = a.integer(1, sudoku::kLargestSize); }},
                  {"--clues", "PERCENT", "The share of cells that are given", [&](A a) { c.clues = a.real(); }},
                  box_option(c.box),
                  {"--unique", "", "Add clues until there is just one solution", [&](A /*a*/) { c.is_unique = true; }},
                  {"--seed", "S", "Picks the puzzle (default 1)", [&](A a) { c.seed = a.integer(0, INT64_MAX); }},
                  {"-o,--output", "FILE", "Write it here instead of to standard output",
                   [&](A a) { c.path = a.text; }}},
      .run = [choices](const Communicator& ranks) {
        ranks.together([&] {
          if (ranks.is_root()) generate(*choices);
        });
        return Status::solved;
      }};
}

}  // namespace triweight::cli
