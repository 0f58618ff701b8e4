// The small models against counts that are known or found by trying everything.
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "models/coloring/coloring.hpp"
#include "models/job/attempt.hpp"
#include "models/magic/magic.hpp"
#include "models/nonogram/nonogram.hpp"
#include "models/queens/queens.hpp"
#include "models/sat/sat.hpp"
#include "models/sudoku/sudoku.hpp"
#include "partition/base/extras.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

Record solve_first(const Model& model, const EntrySource& source, const RunOptions& options,
                   const Communicator& ranks = world()) {
  const Entry entry = source().value();
  if (!entry.error.empty()) throw invalid("{}", entry.error);
  return attempt(*model.instantiate(entry, ranks), options, ranks, std::nullopt);
}

template <class T>
T field(const Record& record, const std::string& name) {
  const auto found = std::ranges::find(record.fields, name, &Fields::value_type::first);
  return found == record.fields.end() ? T() : std::get<T>(found->second);
}

std::uint64_t count_of(const Model& model, const EntrySource& source) {
  return field<std::uint64_t>(
      solve_first(model, source, {.method = Method::backtrack, .solutions_wanted = UINT64_MAX}, {}), "solutions");
}

std::string runs_of(const std::vector<int>& line) {
  std::string text;
  int length = 0;
  for (std::size_t k = 0; k <= line.size(); ++k) {
    if (k < line.size() && line[k] != 0) ++length;
    if ((k == line.size() || line[k] == 0) && length > 0) text += fmt::format("{} ", std::exchange(length, 0));
  }
  return text.empty() ? "0\n" : text + '\n';
}

std::string nin_of(int width, int height, const std::function<int(int cell)>& is_black) {
  std::string text = fmt::format("{} {}\n", width, height);
  for (int line = 0; line < height + width; ++line) {
    std::vector<int> cells;
    for (int k = 0; k < (line < height ? width : height); ++k)
      cells.push_back(is_black(line < height ? line * width + k : k * width + line - height));
    text += runs_of(cells);
  }
  return text;
}

std::string random_formula(int variables, int clauses, RandomStream& random,
                           const std::function<void(const std::array<int, 3>&)>& note) {
  std::string text = fmt::format("p cnf {} {}\n", variables, clauses);
  for (int k = 0; k < clauses; ++k) {
    std::array<int, 3> clause{};
    for (int& literal : clause)
      literal = static_cast<int>(1 + random.below(variables)) * (random.below(2) == 0 ? 1 : -1);
    note(clause);
    text += fmt::format("{} {} {} 0\n", clause[0], clause[1], clause[2]);
  }
  return text;
}

TEST(Puzzles, QueensLatinSquaresAndColouringsHaveTheirKnownCounts) {
  const std::array<std::uint64_t, 7> placements{1, 0, 0, 2, 10, 4, 40};
  for (int size = 1; size <= 7; ++size)
    EXPECT_EQ(count_of(queens::kModel, queens::entries(size)), placements[size - 1]);
  const TemporaryFile square("order 4\n0 1 2 3\n-1 -1 -1 -1\n-1 -1 -1 -1\n-1 -1 -1 -1\n");
  EXPECT_EQ(count_of(sudoku::kModel, sudoku::entries(square.path(), {.is_latin = true})), 24);
  const TemporaryFile wheel("p edge 6 10\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\ne 6 1\ne 6 2\ne 6 3\ne 6 4\ne 6 5\n");
  EXPECT_EQ(count_of(coloring::kModel, coloring::entries(wheel.path(), 3)), 0);
  EXPECT_EQ(count_of(coloring::kModel, coloring::entries(wheel.path(), 4)), 120);
}

TEST(Puzzles, FormulasHaveAsManySolutionsAsTryingAllFinds) {
  RandomStream random(1);
  for (int trial = 0; trial < 12; ++trial) {
    std::vector<int> alive(64);
    std::iota(alive.begin(), alive.end(), 0);
    const TemporaryFile file(random_formula(6, 14 + trial, random, [&](const std::array<int, 3>& clause) {
      std::erase_if(alive, [&](int bits) {
        return std::ranges::none_of(clause, [&](int k) { return (bits >> (std::abs(k) - 1) & 1) == int{k > 0}; });
      });
    }));
    EXPECT_EQ(count_of(sat::kModel, sat::entries(file.path())), alive.size());
  }
}

TEST(PuzzlesOnRanks, XorLinesAndUnusedVariablesCountAsTryingAllFinds) {
  RandomStream random(2);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<int> alive(256);
    std::iota(alive.begin(), alive.end(), 0);
    const int xors = 1 + trial % 5;
    std::string text = fmt::format("p cnf 8 {}\n1 -2 0\n", trial % 2 == 0 ? 1 : 1 + xors);
    std::erase_if(alive, [](int bits) { return bits % 4 == 2; });
    for (int k = 0; k < xors; ++k) {
      std::vector<int> literals(1 + random.below(4));
      for (int& literal : literals) literal = static_cast<int>(1 + random.below(7)) * (random.below(2) == 0 ? 1 : -1);
      text += fmt::format("x{}{} 0\n", k % 2 == 0 ? "" : " ", fmt::join(literals, " "));
      std::erase_if(alive, [&](int bits) {
        return std::ranges::count_if(literals, [&](int v) { return (bits >> (std::abs(v) - 1) & 1) == int{v > 0}; }) %
                   2 ==
               0;
      });
    }
    const TemporaryFile file(text);
    EXPECT_EQ(count_of(sat::kModel, sat::entries(file.path())), alive.size()) << text;
    const Record record = solve_first(sat::kModel, sat::entries(file.path()), {.solutions_wanted = 2});
    EXPECT_EQ(record.status, alive.empty() ? Status::infeasible : Status::solved) << text;
    EXPECT_FALSE(field<bool>(record, "unique"));
  }
  const TemporaryFile vast("p cnf 70 1\n1 0\n");
  const Record record = solve_first(sat::kModel, sat::entries(vast.path()),
                                    {.method = Method::backtrack, .solutions_wanted = UINT64_MAX});
  EXPECT_EQ(record.details, "it has at least 18446744073709551615 solutions");
}

TEST(Puzzles, NonogramsHaveAsManySolutionsAsTryingAllFinds) {
  std::map<std::string, std::uint64_t> counts;
  for (int bits = 0; bits < 1 << 10; ++bits) ++counts[nin_of(5, 2, [&](int cell) { return bits >> cell & 1; })];
  int number = 0;
  for (const auto& [text, count] : counts) {
    if (count < 3 && number++ % 20 != 0) continue;
    const TemporaryFile file(text);
    EXPECT_EQ(count_of(nonogram::kModel, nonogram::entries(file.path())), count) << text;
  }
}

TEST(PuzzlesOnRanks, MessagesSolveAFormulaAndANonogramAsOnOneRank) {
  RandomStream random(3);
  const TemporaryFile formula(random_formula(400, 1200, random, [](const auto& /*clause*/) {}));
  const std::vector<double> picture = random.reals(15 * 12);
  const TemporaryFile lines(nin_of(15, 12, [&](int cell) { return picture[cell] < 0.45 ? 1 : 0; }));
  const auto expect_solved = [](const Model& model, const std::function<EntrySource()>& source,
                                const RunOptions& options) {
    const Record record = solve_first(model, source(), options);
    EXPECT_EQ(record.solved_by, "messages") << record.message;
    EXPECT_EQ(record.state_hash, solve_first(model, source(), options, {}).state_hash);
  };
  expect_solved(sat::kModel, [&] { return sat::entries(formula.path()); }, {.max_iterations = 3000, .use_sat = false});
  expect_solved(nonogram::kModel, [&] { return nonogram::entries(lines.path()); },
                {.method = Method::dr, .max_iterations = 3000});
}

TEST(PuzzlesOnRanks, MagicSquaresAreFoundBySearch) {
  const auto square = [](std::uint64_t seed) {
    return solve_first(magic::kModel, magic::entries(6, false), {.seed = seed});
  };
  const Record first = square(1);
  const Record second = square(2);
  EXPECT_EQ(first.status, Status::solved);
  EXPECT_TRUE(!world().is_root() || field<Rows>(first, "solution") != field<Rows>(second, "solution"));
  EXPECT_EQ(solve_first(magic::kModel, magic::entries(2, false), {}).status, Status::infeasible);
}

TEST(Puzzles, APartialMagicSquareIsCompletedInBothFormulations) {
  const TemporaryFile file("4 9 .\n. . .\n. . .\n");
  for (const bool is_binary : {false, true}) {
    const Record record = solve_first(magic::kModel, magic::entries(file.path(), is_binary),
                                      {.method = Method::dr, .restart_every = 500}, {});
    EXPECT_EQ(field<Rows>(record, "solution"), (Rows{{4, 9, 2}, {3, 5, 7}, {8, 1, 6}}));
  }
  const TemporaryFile clash("4 9 .\n. . 4\n. . .\n");
  EXPECT_THAT(magic::entries(clash.path(), false)()->error,
              HasSubstr(":2: the clues clash: 4 stands at row 1, column 1 and at row 2, column 3"));
}

TEST(Puzzles, EveryNonogramFormatGivesTheSameClues) {
  const auto read = [](const std::string& text) { return nonogram::entries(TemporaryFile(text).path())()->text; };
  const std::string expected = "3 4 2 1 0 0 1 0 1 0 1 1 0 0 1 0 ";
  EXPECT_EQ(read("4 3\n2 1\n0\n1\n1\n1 1\n0\n1\n"), expected);
  EXPECT_EQ(read("3 4\n2 1\n\n1\n#\n1\n1 1\n0\n1\n"), expected);
  EXPECT_EQ(read("3\n4\n2 1\n0\n1\n\n1\n1 1\n0\n1\n"), expected);
  EXPECT_EQ(read("HEIGHT 3\nwidth\t4\n\ncolumns\n1\n1,1\n\n1\n\nrows\n2;1\n\n0\n1\ngoal 110100000100\n"), expected);
  EXPECT_THAT(error_of([&] { read("4 3\n2 1\n0\n"); }), HasSubstr("should be 7"));
  EXPECT_THAT(error_of([&] { read("width 1\nheight 1\nrows\n1a\ncolumns\n1\n"); }), HasSubstr(":4: a run is '1a'"));
  if (!kPugixml.is_present) return;
  const auto line = [](std::vector<int> runs) {
    std::string text;
    for (const int run : runs) text += fmt::format("<count>{}</count>", run);
    return fmt::format("<line>{}</line>", text);
  };
  EXPECT_EQ(read(fmt::format("<puzzleset><puzzle><clues type='columns'>{}{}{}{}</clues><clues "
                             "type='rows'>{}{}{}</clues></puzzle></puzzleset>",
                             line({1}), line({1, 1}), line({}), line({1}), line({2, 1}), line({}), line({1}))),
            expected);
  const auto in_colours = [&](const char* row, const char* column) {
    return read(fmt::format(
        "<puzzle defaultcolor='white'>\n<clues type='rows'><line><count color='{}'>1</count></line></clues>\n"
        "<clues type='columns'><line><count color='{}'>1</count></line></clues></puzzle>",
        row, column));
  };
  EXPECT_EQ(in_colours("black", "black"), "1 1 1 0 1 0 ");
  EXPECT_THAT(error_of([&] { in_colours("black", "red"); }), HasSubstr(":3: puzzles in colour"));
  EXPECT_THAT(error_of([&] { read("<puzzle>\n<clues>\n</puzzle>"); }), HasSubstr(":3: the XML"));
}

TEST(Puzzles, BadDimacsIsRefusedByLineAndCause) {
  const auto formula = [](const std::string& text) {
    return error_of([&] { sat::entries(TemporaryFile(text).path())(); });
  };
  EXPECT_THAT(formula("1 2 0\n"), HasSubstr(":1: the data must begin"));
  EXPECT_THAT(formula("p cnf 2 2\n1 2 0\n"), HasSubstr("ends after 1 of its 2"));
  EXPECT_THAT(formula("p cnf 2 2\n1 0\nx1 0\nx2 0\n"), HasSubstr("more clauses than the 2"));
  EXPECT_THAT(formula("p cnf 2 1\n1 x2 0\n"), HasSubstr(":2: a literal is 'x2'"));
  EXPECT_THAT(formula("p cnf 2 1\n1 3 0\n"), HasSubstr(":2: a literal is '3'"));
  EXPECT_THAT(formula("p cnf 2 1\n1 2\n"), HasSubstr("does not end in 0"));
  EXPECT_THAT(formula("p cnf 99999999999 1\n"), HasSubstr("the number of variables"));
  const auto graph = [](const std::string& text) {
    return error_of([&] { coloring::entries(TemporaryFile(text).path(), 2)(); });
  };
  EXPECT_THAT(graph("p edge 3 2\ne 1 2\n"), HasSubstr("announces 2 edges"));
  EXPECT_THAT(graph("p edge 3 1\ne 0 2\n"), HasSubstr(":2: a vertex is '0'"));
}

}  // namespace
}  // namespace triweight::testing
