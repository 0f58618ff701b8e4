#include "models/sudoku/unique.hpp"

#include <algorithm>

#include "engine/base/random.hpp"
#include "models/job/attempt.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/sudoku.hpp"

namespace triweight::sudoku {
namespace {

constexpr std::uint64_t kIterationsPerCheck = 350;  // the limit of one check for a second solution
constexpr std::size_t kDoubtfulCellsPerClue = 24;  // each pass adds one clue, and one more for this many doubtful cells
// Each attempt to remove a clue is a whole solve, so the attempts are limited to this number over cells times digits.
constexpr int kRemovalBudget = 5'000'000;

// Returns the open cells that may hold another digit than in `full`. The list is empty if the puzzle is proved unique,
// and has all the open cells if the engine cannot tell within a short run.
std::vector<int> doubtful_cells(const Grid& puzzle, const Grid& full) {
  const Communicator alone;
  const auto job = instance({puzzle, Style::rows}, "", alone);
  const Record record =
      attempt(*job, {.max_iterations = kIterationsPerCheck, .solutions_wanted = 2}, alone, std::nullopt);
  std::vector<int> cells;
  bool is_unique = false;
  for (const auto& [name, field] : record.fields) {
    if (name == "unique") is_unique = std::get<bool>(field);
    if (name != "solution" && name != "second_solution") continue;
    for (int cell = 0; cell < full.cell_count(); ++cell) {
      if (std::get<Rows>(field)[cell / full.size][cell % full.size] != full.digits[cell]) cells.push_back(cell);
    }
  }
  for (int cell = 0, end = is_unique || !cells.empty() ? 0 : full.cell_count(); cell < end; ++cell) {
    if (puzzle.digits[cell] == 0) cells.push_back(cell);
  }
  return cells;
}

}  // namespace

Grid generate_unique(BoxShape box, double clue_percent, std::uint64_t seed) {
  const Grid full = generate(box, 100, seed);
  Grid puzzle = generate(box, clue_percent, seed);
  const auto blanks = [&] { return std::ranges::count(puzzle.digits, 0); };
  const auto blanks_wanted = blanks();
  RandomStream random(mix(seed));
  for (std::vector<int> cells = doubtful_cells(puzzle, full); !cells.empty(); cells = doubtful_cells(puzzle, full)) {
    for (std::size_t k = 0; k <= cells.size() / kDoubtfulCellsPerClue; ++k) {
      const int cell = cells[random.below(cells.size())];
      puzzle.digits[cell] = full.digits[cell];
    }
  }
  int tries = kRemovalBudget / (full.cell_count() * full.size);
  for (const int cell : random.permutation(full.cell_count())) {
    if (puzzle.digits[cell] == 0 || blanks() == blanks_wanted || tries-- <= 0) continue;
    puzzle.digits[cell] = 0;
    if (!doubtful_cells(puzzle, full).empty()) puzzle.digits[cell] = full.digits[cell];
  }
  return puzzle;
}

}  // namespace triweight::sudoku
