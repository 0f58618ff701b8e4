// Whatever is written in a form that people use must read back the same.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "models/packing/request.hpp"
#include "models/sat/sat.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/reader.hpp"
#include "tests/support/support.hpp"

namespace triweight::sudoku {
namespace {

using namespace triweight::testing;

template <class T>
T pick(RandomStream& random, std::initializer_list<T> choices) {
  return choices.begin()[random.below(choices.size())];
}

// With some ending of lines, in some encoding. The text is Latin-1.
std::string saved_somehow(std::string plain, RandomStream& random) {
  if (random.below(2) == 0) plain.pop_back();
  const auto ending = pick<std::string>(random, {"\n", "\r\n", "\r"});
  const std::uint64_t encoding = random.below(6);
  std::string bytes = std::array{"", "", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff", ""}[encoding];
  for (const char letter : plain) {
    for (const char c : letter == '\n' ? ending : std::string(1, letter)) {
      const bool is_two_bytes = c < 0 && (encoding == 1 || encoding == 2);
      bytes += encoding == 4  ? std::string{'\0', c}
               : encoding > 2 ? std::string{c, '\0'}
               : is_two_bytes ? std::string{'\xc3', static_cast<char>(c - 64)}
                              : std::string{c};
    }
  }
  return bytes;
}

std::vector<Entry> entries_in(const std::string& text, const ReadOptions& options = {}) {
  const TemporaryFile file(text);
  Reader reader(file.path(), options);
  std::vector<Entry> entries;
  while (auto entry = reader.next()) entries.push_back(*entry);
  return entries;
}

struct Form {
  std::string symbols;  // empty for numbers
  std::string blank;
  std::string between;
  bool is_boxed = false;
  bool is_labelled = false;
  bool is_on_one_line = false;
};

Form some_form(int size, RandomStream& random) {
  Form form{.symbols = size == 16
                           ? pick<std::string>(random, {"", "0123456789ABCDEF", "123456789abcdefg", "ABCDEFGHIJKLMNOP"})
                           : ""};
  const bool is_compact = (size <= 9 || !form.symbols.empty()) && random.below(2) == 0;
  form.between = is_compact ? "" : pick<std::string>(random, {" ", "\t", ",", ";", "|", ", "});
  form.blank = pick<std::string>(
      random, {".", "_", "*", "-", form.symbols.empty() ? "0" : ".", form.symbols.empty() ? "x" : "_"});
  if (form.between.size() == 1 && form.between != " " && random.below(2) == 0) form.blank = "";
  form.is_on_one_line = is_compact && random.below(3) == 0;
  form.is_boxed = !form.is_on_one_line && (is_compact || form.between == " ") && random.below(2) == 0;
  form.is_labelled = form.between == "," && random.below(3) == 0;
  return form;
}

std::string written(const Grid& grid, const Form& form) {
  std::string text;
  for (int column = 1; column <= grid.size && form.is_labelled; ++column)
    text += fmt::format(",{}{}", column, column == grid.size ? "\n" : "");
  for (int row = 0; row < grid.size; ++row) {
    if (form.is_boxed && row > 0 && row % grid.box.rows == 0) text += "------+------\n";
    if (form.is_labelled) text += fmt::format("{},", row + 1);
    for (int column = 0; column < grid.size; ++column) {
      const int digit = grid.digits[row * grid.size + column];
      if (column > 0) text += form.is_boxed && column % grid.box.columns == 0 ? " | " : form.between;
      text += digit == 0             ? form.blank
              : form.symbols.empty() ? std::to_string(digit)
                                     : form.symbols.substr(digit - 1, 1);
    }
    if (!form.is_on_one_line || row + 1 == grid.size) text += '\n';
  }
  return text;
}

TEST(SudokuInput, ReadsBackInEveryForm) {
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    RandomStream random(seed);
    const auto box = pick<BoxShape>(random, {{2, 2}, {2, 3}, {3, 3}, {3, 3}, {3, 4}, {4, 4}});
    const Form form = some_form(box.rows * box.columns, random);
    std::vector<Grid> grids;
    std::string text = pick<std::string>(random, {"", "# 12 . 3\n", "Puzzles from the caf\xe9, 2024-05-01\n\n"});
    for (std::uint64_t count = 1 + random.below(3); count > 0; --count) {
      grids.push_back(generate(box, 45, random.below(1000)));
      text += pick<std::string>(random, {"\n", "Grid 07\n", "\n\nPuzzle 100\n"}) + written(grids.back(), form);
    }
    text += pick<std::string>(random, {"", "\n(Rated 7.5, solved in 12 minutes)\n"});
    const std::vector<Entry> entries = entries_in(saved_somehow(text, random));
    ASSERT_EQ(entries.size(), grids.size()) << text;
    for (std::size_t k = 0; k < grids.size(); ++k) {
      ASSERT_EQ(entries[k].error, "") << text;
      ASSERT_EQ(decode(entries[k].text).grid.digits, grids[k].digits) << text;
    }
  }
}

TEST(SudokuInput, NamesTheLineAndCauseAndGoesOn) {
  const std::vector<Entry> entries = entries_in(
      "1..1............\n"
      "1...2..\x1b........\n"
      "1..............\n"
      "1 0 0 0\n0 0 0\n0 0 0 0\n0 0 0 0\n"
      "1 0 0 0\n0 5 0 0\n0 0 0 0\n0 0 0 0\n"
      "1...\n....\n....\n\n"
      "1...\n....\n....\n....\n\n"
      "1 0 0 0\n");
  ASSERT_EQ(entries.size(), 8);
  EXPECT_THAT(entries[0].error,
              HasSubstr(":1: the clues clash: 1 stands twice in row 1, at row 1, column 1 and at row 1, column 4"));
  EXPECT_THAT(entries[1].error, HasSubstr(":2: row 2, column 4 holds '\\x1b'"));
  EXPECT_THAT(entries[2].error, HasSubstr("has 15 characters"));
  EXPECT_THAT(entries[3].error, HasSubstr(":5: the row has 3 cells"));
  EXPECT_THAT(entries[4].error, HasSubstr(":9: row 2, column 2 holds '5'"));
  EXPECT_THAT(entries[5].error, HasSubstr(":14: the grid ends after 3 of its 4 rows"));
  EXPECT_EQ(entries[6].error, "");
  EXPECT_THAT(entries[7].error, HasSubstr("ends after 1 of its 4 rows"));
  EXPECT_THAT(error_of([] { entries_in("\n# nothing\n"); }), HasSubstr("holds no puzzle"));
}

TEST(SudokuInput, EveryFormMustHaveAsManySymbolsAsItsSize) {
  for (const char* text :
       {",1,2,3,4\n1,a,,,\n2,,,b,\n3,,c,,\n4,,,,e\n", "a...\n..b.\n.c..\n...e\n", "a.....b..c.....e\n"}) {
    for (const char* symbols : {"a-c", "a-e"})
      EXPECT_THAT(entries_in(text, {.symbols = parse_symbols(symbols)}).at(0).error, HasSubstr("--symbols has"));
  }
}

TEST(SudokuInput, NoSymbolHasASpace) {
  EXPECT_THAT(entries_in("id,puzzle\n1,1.R@.. ........1\n").at(0).error, HasSubstr("--symbols"));
}

TEST(SudokuInput, ADoubtNamesTheOptionThatSettlesIt) {
  const auto expect_settled = [](const std::string& text, const std::string& option, const ReadOptions& options) {
    EXPECT_THAT(entries_in(text).at(0).error, HasSubstr(option));
    EXPECT_EQ(entries_in(text, options).at(0).error, "");
  };
  expect_settled("0 . . .\n. . 1 .\n. 2 . .\n. . . 3\n", "--symbols 0-3", {.symbols = parse_symbols("0-3")});
  expect_settled("12AF" + std::string(252, '.') + '\n', "--symbols", {.symbols = parse_symbols("1-9A-G")});
  expect_settled("1 23 234 34\n24 3 12 12\n234 12 3 12\n23 12 12 4\n", "--pencil-marks", {.has_pencil_marks = true});
  expect_settled("1" + std::string(26, '.') + "1" + std::string(116, '.') + '\n', "--box", {.box = BoxShape{2, 6}});
}

TEST(SudokuInput, FindsTheColumnAndTheBoxesAndKeepsTheSymbols) {
  const std::string puzzle = "1...........2...";
  EXPECT_EQ(decode(entries_in("id,solution,Puzzle\n1,1234341243212143," + puzzle + "\n").at(0).text).grid.digits[1], 0);
  const std::string sheet = "```\nMy puzzle,,,,\n,,,,\n,1,2,3,4\n1,1.0,,,\n2,,,,\n3,,,,\n4,2.0,,,\n```\n";
  EXPECT_EQ(decode(entries_in(sheet).at(0).text).grid.digits, decode(entries_in(puzzle).at(0).text).grid.digits);
  const Grid tall = generate({6, 2}, 60, 1);
  EXPECT_EQ(decode(entries_in(written(tall, {"", "0", " "})).at(0).text).grid.box.rows, 6);
  const std::string hex =
      written(generate({4, 4}, 60, 1), {.symbols = "0123456789abcdef", .blank = ".", .is_on_one_line = true});
  const Puzzle read = decode(entries_in(hex).at(0).text);
  EXPECT_EQ(read.text_of(read.grid), hex);
}

TEST(SudokuInput, NeitherEmptyFieldsNorRemarksChangeTheSize) {
  const auto sizes = [](const std::string& text, const ReadOptions& options = {}) {
    std::vector<int> found;
    for (const Entry& entry : entries_in(text, options))
      found.push_back(entry.error.empty() ? decode(entry.text).grid.size : 0);
    return found;
  };
  EXPECT_THAT(sizes("1,,2,\n,2,,1\n2,,1,\n,1,,2\n", {.is_latin = true}), ElementsAre(4));
  EXPECT_THAT(sizes("0 0 . .\n. 1 . .\n. . 2 .\n3 . . .\n"), ElementsAre(4));
  std::string numbered;
  for (int k = 10; k < 30; ++k) numbered += fmt::format("{}1.....2..3.....4 {}\n", k < 28 ? "" : "0000183b305c ", k);
  EXPECT_EQ(sizes(numbered), std::vector(20, 4));
  EXPECT_EQ(decode(entries_in("1234341243212143,1...........2...\n").at(0).text).grid.digits[1], 0);
}

TEST(TextInput, NoRowOrColumnOfRadiiIsLostInSilence) {
  const auto read = [](const std::string& text) {
    const TemporaryFile file(text);
    return packing::task_for({.radii = file.path()}, {}).balls.radii;
  };
  const auto refusal = [&](const std::string& text) { return error_of([&] { read(text); }); };
  EXPECT_THAT(read("# diameter\n0.5\n1\n"), ElementsAre(0.25, 0.5));
  EXPECT_THAT(read("# from a sieve\n0.5\n"), ElementsAre(0.5));
  EXPECT_THAT(read("name,r,count\n\"#4\",0.5,2.0\n# b,1,1\n"), ElementsAre(0.5, 0.5));
  EXPECT_THAT(refusal("name,r\n#2,0.05\n"), HasSubstr(":2: the line may be a row or a comment"));
  EXPECT_THAT(refusal("r\tcount\n1\t1,000\n"), HasSubstr("thousands"));
  EXPECT_THAT(refusal("r,n\n0.1,\n0.05,5\n"), HasSubstr("'n' is unknown"));
  EXPECT_THAT(refusal("r,locked\n0.1,true\n"), HasSubstr("'locked' is unknown"));
}

TEST(TextInput, TablesAndFormulasReadBackInEveryForm) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    RandomStream random(seed);
    const auto separator = pick<std::string>(random, {",", ";", "\t", " "});
    const auto quote = pick<std::string>(random, {"", "\""});
    const bool has_commas = (separator != "," || !quote.empty()) && random.below(2) == 0;
    const std::vector<int> order = random.permutation(3);
    const auto row = [&](std::array<std::string, 3> cells) {
      for (std::string& cell : cells) std::ranges::replace(cell = quote + cell + quote, '.', has_commas ? ',' : '.');
      return fmt::format("{1}{0}{2}{0}{3}\n", separator, cells[order[0]], cells[order[1]], cells[order[2]]);
    };
    const std::string title = pick<std::string>(random, {"", "Made at the caf\xe9, run 3\n\n"});
    const TemporaryFile table(saved_somehow(title + row({"X", "y", "Diameter"}) + row({"0.25", "0.5", "0.125"}) +
                                                row({"", "", ""}) + row({"0.75", "5e-1", "0.25"}),
                                            random));
    const packing::Balls balls = packing::task_for({.start = table.path()}, {}).balls;
    EXPECT_THAT(balls.centres, ElementsAre(0.25, 0.5, 0.75, 0.5));
    EXPECT_THAT(balls.radii, ElementsAre(0.0625, 0.125));
    const TemporaryFile formula(
        saved_somehow(title + "c 1 2\nP CNF 2 2\n" + row({"1", "1", "1"}) + "0\n\n-2 0\n%\n0\n", random));
    EXPECT_EQ(sat::entries(formula.path())()->text, "2 1 1 1 0 -2 0 ");
  }
}

TEST(TextInput, WhatIsNotTextIsRefused) {
  using namespace std::string_literals;
  EXPECT_THAT(error_of([] { entries_in("1234\0\0\0"s); }), HasSubstr("not text"));
  EXPECT_THAT(error_of([] { entries_in("PK\3\4abc"); }), HasSubstr("workbook"));
  EXPECT_THAT(error_of([] {
                entries_in(
                    "\xff\xfe"
                    "1\0"
                    "2"s);
              }),
              HasSubstr("cut short"));
}

}  // namespace
}  // namespace triweight::sudoku
