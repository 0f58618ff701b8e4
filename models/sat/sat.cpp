#include "models/sat/sat.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/drawing/grid_picture.hpp"
#include "models/input/dimacs.hpp"

namespace triweight::sat {
namespace {

// Encodes a formula as the number of variables, and then the clauses as in the file.
std::string read_formula(const std::string& path) {
  DimacsReader file(path, {"cnf"}, "variables", "clauses");
  std::string text;
  put_integer(text, file.item_count);
  std::int64_t clauses = 0;
  std::int64_t literal = 0;
  while (const auto words = file.next()) {
    for (const std::string_view word : *words) {
      literal = file.lines.integer(word, "a literal", -file.item_count, file.item_count);
      if (clauses == file.row_count)
        throw invalid("{}: there are more clauses than the {} announced", file.lines.place(), clauses);
      clauses += literal == 0 ? 1 : 0;
      put_integer(text, literal);
    }
  }
  if (literal != 0) throw invalid("{}: the last clause does not end in 0", file.lines.place());
  if (clauses < file.row_count)
    throw invalid("{}: it ends after {} of its {} clauses", file.lines.place(), clauses, file.row_count);
  return text;
}

class Formula : public DiscreteInstance {
 public:
  Formula(const Entry& entry, const Communicator& ranks) : DiscreteInstance(entry.origin, ranks) {
    NumberText text(entry.text);
    count_ = text.take(0, DimacsReader::kMostItems);
    constexpr double kCharactersPerLiteral = 4;  // an estimate, so that memory is checked before parsing
    edges_ = count_ + static_cast<double>(entry.text.size()) / kCharactersPerLiteral;
    require_room(edges_);
    while (text.has_more()) {
      std::vector<int>& clause = clauses_.emplace_back();
      while (const int literal = text.take(-count_, count_)) clause.push_back(literal);
    }
  }

  std::optional<std::string> impossibility() const override {
    const auto empty = std::ranges::find(clauses_, std::vector<int>());
    if (empty == clauses_.end()) return std::nullopt;
    return fmt::format("no solution: clause {} is empty", empty - clauses_.begin() + 1);
  }

  // A block pads the signs of every clause to the length of its longest, so clauses go into blocks by length to limit
  // the waste.
  FactorGraph compile(RunOptions& options) const override {
    require_room(edges_, options.groups);
    std::map<std::size_t, std::vector<std::vector<int>>> by_length;
    for (std::vector<int> clause : clauses_) {
      std::ranges::sort(clause, {}, [](int literal) { return std::pair(std::abs(literal), literal); });
      clause.erase(std::unique(clause.begin(), clause.end()), clause.end());
      const bool always_holds =
          std::ranges::adjacent_find(clause, [](int a, int b) { return a == -b; }) != clause.end();
      if (!always_holds) by_length[std::bit_ceil(clause.size())].push_back(std::move(clause));
    }
    FactorGraph problem;
    add_indicators(problem, "variables", count_, [](Id index) { return fmt::format("variable {}", index + 1); });
    for (const auto& [bound, clauses] : by_length) {
      const std::size_t width = std::ranges::max(clauses, {}, &std::vector<int>::size).size();
      std::vector<std::vector<Id>> members;
      std::vector<double> negated;
      for (const std::vector<int>& clause : clauses) {
        members.emplace_back();
        for (const int literal : clause) {
          members.back().push_back(std::abs(literal) - 1);
          negated.push_back(literal < 0 ? 1 : 0);
        }
        negated.resize(members.size() * width);
      }
      add_listed(problem, fmt::format("clauses-up-to-{}", bound), "clause", {{"negated", std::move(negated)}},
                 std::move(members));
    }
    return problem;
  }

 protected:
  static std::vector<int> literals_of(Values values) {
    for (int k = 0; k < std::ssize(values); ++k) values[k] = values[k] != 0 ? k + 1 : -(k + 1);
    return values;
  }

 private:
  std::optional<std::string> flaw_of(const Values& values) const override {
    const auto is_true = [&](int literal) { return (values[std::abs(literal) - 1] != 0) == (literal > 0); };
    for (std::size_t k = 0; k < clauses_.size(); ++k) {
      if (std::ranges::none_of(clauses_[k], is_true)) return fmt::format("clause {} is false", k + 1);
    }
    return std::nullopt;
  }

  Field solution_of(const Values& values) const override { return literals_of(values); }

  std::string text_of(const Values& values) const override {
    return fmt::format("s {}\nv {} 0\n", flaw_of(values) ? "UNKNOWN" : "SATISFIABLE",
                       fmt::join(literals_of(values), " "));
  }

  std::string picture_of(const Values& values) const override {
    constexpr int kCellsPerBox = 10;  // between heavy rules
    const int columns = kCellsPerBox * std::max(static_cast<int>(std::sqrt(count_) / kCellsPerBox), 1);
    const auto cell = [&](int row, int column) -> GridCell {
      const int index = row * columns + column;
      return {"", index >= count_ ? GridCell::kGiven : values[index] != 0 ? GridCell::kBlack : GridCell::kFound};
    };
    return GridPicture{.title = "The variables in reading order, black where true",
                       .rows = (count_ + columns - 1) / columns,
                       .columns = columns,
                       .cell = cell,
                       .box_rows = kCellsPerBox,
                       .box_columns = kCellsPerBox}
        .svg();
  }

  int count_ = 0;
  double edges_ = 0;
  std::vector<std::vector<int>> clauses_;
};

class CompetitionFormula : public Formula {
 public:
  using Formula::Formula;

  std::optional<std::string> obstacle_to_export() const override {
    return "--competition is for solving; leave it out";
  }

  std::optional<std::string> report(Status status) const override {
    if (status != Status::solved) return status == Status::infeasible ? "s UNSATISFIABLE\n" : "s UNKNOWN\n";
    constexpr std::size_t kLongestLine = 80;  // the competition allows 4,096
    std::vector<int> literals = literals_of(first_answer());
    literals.push_back(0);
    std::string text = "s SATISFIABLE\n";
    std::string line = "v";
    for (const int literal : literals) {
      const std::string word = fmt::format(" {}", literal);
      if (line.size() + word.size() > kLongestLine) text += std::exchange(line, "v") + '\n';
      line += word;
    }
    return text + line + '\n';
  }
};

}  // namespace

EntrySource entries(const std::string& path) {
  return one_entry(path, [path] { return read_formula(path); });
}

const Model kModel{.name = "sat", .instantiate = instantiate<Formula>};
const Model kCompetitionModel{.name = kModel.name, .instantiate = instantiate<CompetitionFormula>};

}  // namespace triweight::sat
