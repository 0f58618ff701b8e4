#include "models/sudoku/sudoku.hpp"

#include <rapidcheck.h>

#include <algorithm>
#include <set>

#include "models/sudoku/generate.hpp"
#include "tests/support/support.hpp"

namespace triweight::sudoku {
namespace {

using namespace triweight::testing;

std::vector<Entry> read_all(const std::string& text, std::optional<BoxShape> box = {}) {
  const TemporaryFile file(text);
  Reader reader(file.path(), box);
  std::vector<Entry> entries;
  while (auto entry = reader.next()) entries.push_back(*entry);
  return entries;
}

TEST(SudokuGenerator, MakesFullGridsOfAnyShape) {
  for (const BoxShape box : {BoxShape{1, 1}, {1, 5}, {2, 2}, {2, 3}, {3, 2}, {5, 5}, {4, 7}}) {
    const Grid full = generate(box, 100, 7);
    const Grid half = generate(box, 50, 7);
    EXPECT_EQ(find_flaw(half, full), std::nullopt);
    EXPECT_EQ(std::ranges::count(half.digits, 0), half.cell_count() / 2);
  }
}

// In a patterned grid, however shuffled, the rows of a band's boxes hold only as many different sets as it has rows.
TEST(SudokuGenerator, LeavesNoPattern) {
  const Grid grid = generate({5, 5}, 100, 1);
  std::set<std::set<int>> box_rows;
  for (auto first = grid.digits.begin(); first != grid.digits.end(); first += 5) box_rows.emplace(first, first + 5);
  EXPECT_GT(box_rows.size(), 120);
  EXPECT_NE(grid.digits, generate({5, 5}, 100, 2).digits);
}

TEST(SudokuVerifier, CatchesEachKindOfFlaw) {
  const Grid full = generate({2, 3}, 100, 1);
  const Grid empty({2, 3});
  Grid wrong = full;
  std::swap(wrong.digits[0], wrong.digits[5]);
  EXPECT_THAT(find_flaw(full, wrong).value_or(""), HasSubstr("its clue is"));
  EXPECT_THAT(find_flaw(empty, wrong).value_or(""), HasSubstr("twice in column"));
  EXPECT_THAT(find_flaw(empty, empty).value_or(""), HasSubstr("has no digit"));
  for (int cell = 0; cell < 36; ++cell) wrong.digits[cell] = (cell / 6 + cell) % 6 + 1;
  EXPECT_THAT(find_flaw(empty, wrong).value_or(""), HasSubstr("twice in box"));
}

TEST(SudokuReader, ReadsBackWhatWasWritten) {
  EXPECT_TRUE(rc::check([] {
    const BoxShape box{*rc::gen::inRange(2, 5), *rc::gen::inRange(2, 5)};
    const Grid grid = generate(box, *rc::gen::inRange(0, 101), *rc::gen::arbitrary<std::uint32_t>());
    const Style style = grid.size <= 9 && *rc::gen::arbitrary<bool>() ? Style::one_line : Style::rows;
    const auto ending = *rc::gen::element<std::string>("\n", "\r\n", "\r");
    std::string text;
    for (const char letter : "# 12\n" + to_text(grid, style) + "\n" + to_text(grid, style)) {
      text += letter == '\n' ? ending : std::string(1, letter);
    }
    const std::vector<Entry> entries = read_all("\xef\xbb\xbf" + text, box);
    RC_ASSERT(entries.size() == 2U);
    RC_ASSERT(decode(entries[1].text).grid.digits == grid.digits);
  }));
}

TEST(SudokuReader, NamesTheLineAndCauseAndGoesOn) {
  const std::vector<Entry> entries = read_all(
      "1..1............\n"
      "1...2..\x1b........\n"
      "1..............\n"
      "1 0 0 0\n0 0 0\n0 0 0 0\n0 0 0 0\n"
      "1 0 0 0\n0 5 0 0\n0 0 0 0\n0 0 0 0\n"
      "1...\n....\n....\n....\n"
      "1 0 0 0\n");
  ASSERT_EQ(entries.size(), 7);
  EXPECT_THAT(entries[0].error,
              HasSubstr(":1: the clues clash: 1 stands twice in row 1, at row 1, column 1 and at row 1, column 4"));
  EXPECT_THAT(entries[1].error, HasSubstr(":2: row 2, column 4 holds '\\x1b'"));
  EXPECT_THAT(entries[2].error, HasSubstr("has 15 characters"));
  EXPECT_THAT(entries[3].error, HasSubstr(":5: the row has 3 cells"));
  EXPECT_THAT(entries[4].error, HasSubstr(":9: row 2, column 2 holds '5'"));
  EXPECT_EQ(entries[5].error, "");
  EXPECT_THAT(entries[6].error, HasSubstr("ends after 1 of the grid's 4 rows"));
  EXPECT_THAT(error_of([] { read_all("\n# nothing\n"); }), HasSubstr("holds no puzzle"));
}

TEST(SudokuOnRanks, IsSolvedByEveryMethod) {
  for (const auto& [name, method] : kMethodNames) {
    for (const BoxShape box : {BoxShape{1, 2}, {3, 2}, {3, 4}}) {
      const auto puzzle = instance({generate(box, 45, 3), Style::rows}, "", world());
      RunOptions options{.method = method, .max_iterations = 20000};
      const FactorGraph problem = puzzle->compile(options);
      RunResult result = run_engine(problem, options, world());
      puzzle->decode(problem, result);
      EXPECT_EQ(puzzle->verify(), std::nullopt) << name << ": " << result.message;
    }
  }
}

}  // namespace
}  // namespace triweight::sudoku
