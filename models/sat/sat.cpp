#include "models/sat/sat.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "factors/built_in.hpp"
#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/drawing/grid_picture.hpp"
#include "models/input/dimacs.hpp"

namespace triweight::sat {
namespace {

// Encodes a formula as the number of variables, and then the clauses as in the file. An XOR clause follows a number
// that is too large for a literal.
std::string read_formula(const std::string& path) {
  DimacsReader file(path, {"cnf", "xnf"}, "variables", "clauses");
  std::string text;
  put_integer(text, file.item_count);
  std::int64_t clauses = 0;
  std::int64_t xor_clauses = 0;
  bool is_within_clause = false;
  bool is_xor = false;
  while (const auto words = file.next()) {
    for (std::string_view word : *words) {
      if (!is_within_clause) is_xor = word.starts_with('x') || word.starts_with('X');
      if (!std::exchange(is_within_clause, true) && is_xor) {
        put_integer(text, file.item_count + 1);
        word.remove_prefix(1);
        if (word.empty()) continue;
      }
      const std::int64_t literal = file.lines.integer(word, "a literal", -file.item_count, file.item_count);
      if (!is_xor && clauses == file.row_count)
        throw invalid("{}: there are more clauses than the {} announced", file.lines.place(), clauses);
      is_within_clause = literal != 0;
      (is_xor ? xor_clauses : clauses) += literal == 0 ? 1 : 0;
      put_integer(text, literal);
    }
  }
  if (is_within_clause) throw invalid("{}: the last clause does not end in 0", file.lines.place());

  // Some programs count the XOR clauses in the header, and some do not.
  if (clauses == file.row_count || clauses + xor_clauses == file.row_count) return text;
  if (clauses + xor_clauses > file.row_count)
    throw invalid("{}: there are more clauses than the {} announced", file.lines.place(), file.row_count);
  throw invalid("{}: it ends after {} of its {} clauses", file.lines.place(), clauses + xor_clauses, file.row_count);
}

// An odd number of an XOR clause's literals is true. So an odd number of its variables is, or an even number.
struct XorClause {
  explicit XorClause(const std::vector<int>& literals) {
    std::set<Id> unpaired;
    for (const int literal : literals) {
      is_odd = is_odd != (literal < 0);
      if (const Id variable = std::abs(literal) - 1; unpaired.erase(variable) == 0) unpaired.insert(variable);
    }
    variables.assign(unpaired.begin(), unpaired.end());
  }

  std::vector<Id> variables;
  bool is_odd = true;
};

class Formula : public DiscreteInstance {
 public:
  Formula(const Entry& entry, const Communicator& ranks) : DiscreteInstance(entry.origin, ranks) {
    NumberText text(entry.text);
    count_ = text.take(0, DimacsReader::kMostItems);
    constexpr double kCharactersPerLiteral = 4;  // an estimate, so that memory is checked before parsing
    edges_ = count_ + static_cast<double>(entry.text.size()) / kCharactersPerLiteral;
    require_room(edges_);
    while (text.has_more()) {
      int literal = text.take(-count_, count_ + 1);
      const bool is_xor = literal > count_;
      std::vector<int> clause;
      for (literal = is_xor ? text.take(-count_, count_) : literal; literal != 0; literal = text.take(-count_, count_))
        clause.push_back(literal);
      if (is_xor) xor_clauses_.emplace_back(clause);
      if (!is_xor) clauses_.push_back(std::move(clause));
    }
  }

  std::optional<std::string> impossibility() const override {
    for (std::size_t k = 0; k < xor_clauses_.size(); ++k) {
      if (xor_clauses_[k].variables.empty() && xor_clauses_[k].is_odd)
        return fmt::format("no solution: XOR clause {} is always false", k + 1);
    }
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
    std::vector<std::vector<Id>> members;
    std::vector<double> odd;
    for (const XorClause& clause : xor_clauses_) {
      if (clause.variables.empty()) continue;
      members.push_back(clause.variables);
      odd.push_back(clause.is_odd ? 1 : 0);
    }
    // A plugin may have taken the type's name.
    if (!odd.empty())
      problem.add_factors("xor-clauses", {factors::parity(), "", true}, {{"odd", std::move(odd)}},
                          listed(std::move(members)));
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
    for (std::size_t k = 0; k < xor_clauses_.size(); ++k) {
      const auto on = std::ranges::count_if(xor_clauses_[k].variables, [&](Id index) { return values[index] != 0; });
      if ((on % 2 == 1) != xor_clauses_[k].is_odd) return fmt::format("XOR clause {} is false", k + 1);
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
  std::vector<XorClause> xor_clauses_;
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
