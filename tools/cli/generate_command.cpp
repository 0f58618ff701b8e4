#include <memory>

#include "models/common/output_file.hpp"
#include "models/sudoku/generate.hpp"
#include "tools/cli/box_option.hpp"

namespace triweight::cli {
namespace {

struct Choices {
  std::optional<int> size;
  std::optional<double> clues;
  std::optional<sudoku::BoxShape> box;
  std::uint64_t seed = 1;
  std::string path = "-";
};

void generate(const Choices& choices) {
  if (!choices.size || !choices.clues) throw invalid("generate sudoku needs --size and --clues");
  if (*choices.clues < 0 || *choices.clues > 100)
    throw invalid("--clues is {}, and must be from 0 to 100", *choices.clues);
  OutputFile file(choices.path);
  const sudoku::BoxShape box = sudoku::box_for(*choices.size, choices.box);
  file.write(to_text(sudoku::generate(box, *choices.clues, choices.seed), sudoku::Style::rows));
  file.commit();
}

}  // namespace

Command generate_sudoku_command() {
  const auto choices = std::make_shared<Choices>();
  Choices& c = *choices;
  using A = const Argument&;
  return {.name = "generate sudoku",
          .summary = "Make a random puzzle that has a solution",
          .examples = "  triweight generate sudoku --size 81 --clues 70 --seed 5 -o puzzle.txt",
          .options = {{"--size", "N", "The number of rows", [&](A a) { c.size = a.integer(1, sudoku::kLargestSize); }},
                      {"--clues", "PERCENT", "The share of cells that are given", [&](A a) { c.clues = a.real(); }},
                      box_option(c.box),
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
