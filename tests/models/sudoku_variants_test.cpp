// Jigsaws, diagonals and candidates: reading them, and solving by their rules.
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "models/job/attempt.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/sudoku.hpp"
#include "partition/base/extras.hpp"
#include "tests/support/support.hpp"

namespace triweight::sudoku {
namespace {

using namespace triweight::testing;
using ::testing::IsEmpty;

struct Reading {
  explicit Reading(const std::string& text, ReadOptions options = {}, const std::string& ending = "") {
    const TemporaryFile file(text, ending);
    options.warn = [&](const std::string& warning) { warnings.push_back(warning); };
    Reader reader(file.path(), options);
    while (const auto entry = reader.next()) {
      if (entry->error.empty()) grids.push_back(decode(entry->text).grid);
      if (!entry->error.empty()) errors.push_back(entry->error);
    }
  }

  const Grid& only() const {
    EXPECT_THAT(errors, IsEmpty());
    EXPECT_EQ(grids.size(), 1);
    return grids.at(0);
  }

  std::vector<Grid> grids;
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
};

// Joins cell(row, column) within rows, and the rows.
std::string joined_cells(int size, const std::string& between, const std::string& between_rows,
                         const std::function<std::string(int, int)>& cell) {
  std::string text;
  for (int k = 0; k < size * size; ++k)
    text += (k == 0 ? "" : k % size == 0 ? between_rows : between) + cell(k / size, k % size);
  return text;
}

// Bands of a staircase, in which the Latin square (row + column) modulo the size has each digit once.
int region_at(int size, int row, int column) { return (row + (column == 0 ? size - 1 : 0)) % size; }

TEST(SudokuVariants, ARegionMapIsReadWhereverItStands) {
  for (const int size : {4, 5, 9}) {
    std::vector<int> regions;
    joined_cells(size, "", "", [&](int row, int column) {
      regions.push_back((region_at(size, row, column) + 1) % size);
      return "";
    });
    for (const char first : {'A', 'a', '0', '1'}) {
      for (const auto& [between, between_rows] : {std::pair{"", ""}, {"", "\n"}, {" ", "\n"}, {",", "\n"}}) {
        const std::string clues = joined_cells(size, between, between_rows, [](int row, int column) {
          return row == 1 && column < 3 ? std::to_string(column + 1) : ".";
        });
        const std::string map = joined_cells(size, between, between_rows, [&](int row, int column) {
          return std::string(1, static_cast<char>(first + region_at(size, row, column)));
        });
        std::vector<std::string> files{clues + "\n\n" + map, "Jigsaw\n" + clues + "\nRegions:\n" + map,
                                       map + "\n\n" + clues};
        if (std::string(between_rows).empty()) files.insert(files.end(), {clues + " " + map, map + "," + clues});
        for (const std::string& text : files) {
          SCOPED_TRACE(text);
          const Reading twice(text + "\n\n" + text + "\n");
          EXPECT_THAT(twice.errors, IsEmpty());
          EXPECT_THAT(twice.warnings, IsEmpty());
          ASSERT_EQ(twice.grids.size(), 2);
          EXPECT_EQ(twice.grids[1].regions(), regions);
          EXPECT_EQ(twice.grids[1].digits[size + 2], 3);
        }
        const TemporaryFile file(map);
        EXPECT_EQ(Reading(clues, {.regions_path = file.path()}).only().regions(), regions) << map;
      }
    }
  }
}

TEST(SudokuVariants, NothingThatLooksLikePartOfAPuzzleIsSkippedInSilence) {
  const std::string clues = "1....2....3....4";
  const auto error = [](const std::string& text) { return Reading(text).errors.at(0); };
  EXPECT_THAT(error(clues + " AABBAABBCCDDCCDA\n"), HasSubstr(":1: in the region map, 'A' has 5 cells"));
  EXPECT_THAT(error(clues + " AABBAABBCCDDCCD\n"), HasSubstr("the region map has 15 cells"));
  EXPECT_THAT(error(clues + "\n1122112233443344\n1122112233443344\n"), HasSubstr(":3: this is a region map"));
  EXPECT_THAT(error("1122112233443344\n" + clues + "\n" + clues + "\n"), HasSubstr(":3: no region map comes before"));
  EXPECT_THAT(error("2x2::k:768:768:1794:1794:\n"), HasSubstr("killer"));
  EXPECT_THAT(error("1....\n.....\n.....\n.....\n.....\n"), HasSubstr("--regions"));
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {"Sudoku X\n" + clues, ":1: this speaks of Sudoku X, but the diagonals count only with --diagonals"},
           {"# a diagonal one\n" + clues, "--diagonals"},
           {clues + " X-Sudoku", "--diagonals"},
           {"Jigsaw 12\n" + clues, "--regions"},
           {"Windoku\n" + clues, "'windoku'"},
           {clues + "\nsum of r1c2 and r1c3 is 5", ":2: the line names cells"},
           {clues + " .2..3.....1.4...", "what stands beside the puzzle"},
           {clues + " 1100110011001100", "what stands beside the puzzle"},
           {"[Puzzle]\n" + clues + "\n[State]\n\n13...2....3....4\n[PencilMarks]\n1,2,3", "the section ["},
           {"[Puzzle]\n" + clues + "\n[State]\n13...2....3....4", ":3: the section [state]"}}) {
    const Reading reading(text + "\n");
    EXPECT_EQ(reading.only().digits[1], 0);
    EXPECT_THAT(reading.warnings, ::testing::Contains(HasSubstr(words)));
  }
  EXPECT_THAT(Reading(clues + ",\"1,1,1,2,1,2,2,2,3,3,4,4,3,3,4,4\"").only().regions(), ::testing::Contains(3));
  EXPECT_THAT(error(" 2  \n   2\n 1  \n   1\n"), HasSubstr(":4: the 4 lines up to here are neither"));
  EXPECT_THAT(Reading("  2\n 34\n   4\n  32\n").grids, IsEmpty());
  EXPECT_EQ(Reading("[Puzzle]\n" + clues + "\n[State]\n" + clues + "\n" + clues).grids.size(), 2);
  EXPECT_THAT(Reading("Sudoku X\n" + clues, {.has_diagonals = true}).warnings, IsEmpty());
  EXPECT_THAT(Reading("# Symmetry: diagonal\n" + clues + " 1342421324313124").warnings, IsEmpty());
}

TEST(SudokuVariants, SpacesAndListsReadBack) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const int side = seed % 4 == 0 ? 4 : 3;
    const int size = side * side;
    Grid grid = generate({side, side}, 55, seed);
    for (int k = 0; k < size && seed % 3 == 0; ++k)
      grid.digits[grid.cell_in(kColumn, 2, k)] = grid.digits[grid.cell_in(kRow, 4, k)] = 0;
    const auto cells = [&](const std::string& between, const std::string& between_rows, const std::string& blank,
                           const std::string& around = "", const std::string& bar = "") {
      return joined_cells(size, between, between_rows, [&](int row, int column) {
        const int digit = grid.digits[row * size + column];
        const std::string text = digit == 0 ? blank : around + std::to_string(digit) + around;
        return (column > 0 && column % side == 0 ? bar : "") + fmt::format("{:>{}}", text, size > 9 ? 2 : 1);
      });
    };
    std::vector<std::string> files{cells(" ", "\n", " "),
                                   cells(" ", "\n", " ", "", "| "),
                                   "+---+\n| " + cells(" ", " |\n| ", " ", "", "| ") + " |\n+---+",
                                   "[[" + cells(", ", "], [", "0") + "]]",
                                   "board = [\n  [" + cells(", ", "],\n  [", "None") + "],\n]",
                                   "array([[" + cells(". ", ".]\n [", "0") + ".]])",
                                   "[" + cells(", ", "]\n[", "''", "'") + "]",
                                   "{\n \"puzzle\": [\n  [\n" + cells(",\n", "\n  ],\n  [\n", "null") + "\n  ]\n ]\n}"};
    if (size == 9)
      files.insert(files.end(), {cells("", "\n", " "), cells("", "", " "), "['" + cells("", "', '", ".") + "']"});
    for (const std::string& text : files) {
      SCOPED_TRACE(text);
      EXPECT_EQ(Reading(text + "\n").only().digits, grid.digits);
    }
  }
  EXPECT_THAT(error_of([] { Reading("[[1, 0, 0, 0],\n[0, 0"); }),
              HasSubstr(":1: the list that begins here does not end"));
  EXPECT_THAT(Reading("1234\n3412\n432\n2143\n").errors, ElementsAre(HasSubstr("the row has 3 cells")));
}

TEST(SudokuVariants, JsonCollectionsAreReadAndOtherBracketsAreNoLists) {
  const std::string p = "\"5" + std::string(80, '.') + '"';
  for (const std::string& text :
       {fmt::format("[{0}, {0}]", p), fmt::format(R"([{{"id": 1, "puzzle": {0}}}, {{"puzzle": {0}}}])", p),
        fmt::format("[\n {{\n  \"id\": 1,\n  \"puzzle\": {0}\n }},\n {{\n  \"puzzle\": {0}\n }}\n]", p),
        fmt::format("Grid 01 (rating=[7.2, 1.2, 1.2, 9])\n{0}\nPuzzle 2 ([1, easy)\n{0}", p),
        fmt::format("{0} rating=[1, 2, 3, 4]\n{0},\"[[1, 2], [3, 4]]\"", p),
        fmt::format("# from <opensudoku>\n{0}\n{0}", p)}) {
    const Reading reading(text);
    EXPECT_THAT(reading.errors, IsEmpty()) << text;
    EXPECT_EQ(reading.grids.size(), 2) << text;
  }
}

TEST(SudokuVariants, SavedGamesGiveTheirClues) {
  const std::string game = "1 u3 24 24\n24 24 13 13\n234 124 3 12\n23 12 12 u4\n";
  const Reading clues(game, {}, ".sdx");
  EXPECT_EQ(std::ranges::count(clues.only().digits, 0), 14);
  EXPECT_THAT(clues.warnings, ElementsAre(HasSubstr("--candidates")));
  const Grid kept = Reading(game, {.has_candidates = true}).only();
  EXPECT_EQ(kept.digits[1], 3);
  EXPECT_THAT(kept.allowed_in(8), ElementsAre(2, 3, 4));
  EXPECT_THAT(Reading(Puzzle{kept}.text_as_read(), {.has_candidates = true}).only().allowed_in(8),
              ElementsAre(2, 3, 4));

  const std::string line =
      joined_cells(9, "", "", [](int row, int column) { return row + column == 0 ? "....5...." : "12....7.9"; });
  EXPECT_THAT(Reading(line).errors, ElementsAre(HasSubstr("--candidates")));
  EXPECT_THAT(Reading(line, {.has_candidates = true}).only().allowed_in(80), ElementsAre(1, 2, 7, 9));
  EXPECT_EQ(Reading(line, {.has_pencil_marks = true}).only().digits[0], 5);

  if (!kPugixml.is_present) return;
  const std::string saved = joined_cells(9, "", "", [](int row, int column) {
    return row > 0 ? "0|1,2,|1|" : column == 0 ? "7|-|0|" : "3|-|1|";
  });
  const Reading xml("<opensudoku>\n<game data=\"5" + std::string(80, '0') +
                    "\"/>\n<game data=\"123\"/>\n<folder><game data=\"version: 1&#10;" + saved +
                    "\"/></folder></opensudoku>");
  ASSERT_EQ(xml.grids.size(), 2);
  EXPECT_THAT(xml.errors, ElementsAre(HasSubstr(":3: the puzzle has 3 characters")));
  EXPECT_EQ(std::accumulate(xml.grids[1].digits.begin(), xml.grids[1].digits.end(), 0), 7);
}

// Tries every digit in every cell in turn, with none of the model's own code.
std::uint64_t count_fillings(const Grid& puzzle, std::vector<int>& digits) {
  const auto cell = static_cast<int>(digits.size());
  if (cell == 16) return 1;
  std::uint64_t count = 0;
  for (const int digit : puzzle.allowed_in(cell)) {
    bool fits = true;
    for (int other = 0; other < cell; ++other) {
      const bool on_diagonal =
          (cell % 5 == 0 && other % 5 == 0) || (cell / 4 + cell % 4 == 3 && other / 4 + other % 4 == 3);
      const bool is_seen = cell / 4 == other / 4 || cell % 4 == other % 4 || (puzzle.has_diagonals && on_diagonal) ||
                           puzzle.regions()[cell] == puzzle.regions()[other];
      fits = fits && !(is_seen && digits[other] == digit);
    }
    digits.push_back(digit);
    count += fits ? count_fillings(puzzle, digits) : 0;
    digits.pop_back();
  }
  return count;
}

TEST(SudokuVariants, HaveAsManySolutionsAsTryingEverythingFinds) {
  int solvable = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    RandomStream random(seed);
    Grid grid({1, 4});
    std::vector<int> regions{0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3};
    std::swap(regions[random.below(16)], regions[random.below(16)]);
    grid.set_regions(regions);
    grid.has_diagonals = seed % 2 == 0;
    for (std::uint64_t k = 0; k < seed % 3; ++k) grid.allow_only(static_cast<int>(random.below(16)), std::array{1, 3});
    std::vector<int> digits;
    const std::uint64_t expected = count_fillings(grid, digits);
    const auto puzzle = instance(decode(encode({grid})), "", world());
    const Record record = attempt(*puzzle, {.method = Method::backtrack, .solutions_wanted = UINT64_MAX}, world(), {});
    const auto count = std::ranges::find(record.fields, "solutions", &Fields::value_type::first);
    EXPECT_EQ(count == record.fields.end() ? 0 : std::get<std::uint64_t>(count->second), expected) << seed;
    if (expected == 0 || solvable++ > 5) continue;
    EXPECT_EQ(attempt(*puzzle, {.method = Method::dr, .max_iterations = 5000}, world(), {}).status, Status::solved);
  }
  EXPECT_GT(solvable, 8);
}

TEST(SudokuVariants, TheVerifierKnowsTheirRules) {
  Grid answer({2, 2});
  answer.digits = {1, 2, 3, 4, 3, 4, 1, 2, 2, 1, 4, 3, 4, 3, 2, 1};
  Grid puzzle({2, 2});
  EXPECT_EQ(find_flaw(puzzle, answer), std::nullopt);
  puzzle.has_diagonals = true;
  EXPECT_THAT(find_flaw(puzzle, answer).value_or(""), HasSubstr("twice in the falling diagonal"));
  puzzle.set_regions({0, 0, 0, 1, 0, 1, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3});
  EXPECT_THAT(find_flaw(puzzle, answer).value_or(""), HasSubstr("twice in region 1"));
  puzzle.allow_only(1, std::array{1, 3});
  EXPECT_THAT(find_flaw(puzzle, answer).value_or(""), HasSubstr("no candidate"));
}

}  // namespace
}  // namespace triweight::sudoku
