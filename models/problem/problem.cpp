#include "models/problem/problem.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "engine/base/memory.hpp"
#include "engine/solver/verdict.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"
#include "models/discrete/discrete.hpp"
#include "models/problem/draw.hpp"
#include "partition/base/text.hpp"

namespace triweight::problem {
namespace {

class FromFile : public Instance {
 public:
  FromFile(Entry entry, const Communicator& ranks) : entry_(std::move(entry)), ranks_(ranks) {}

  std::string origin() const override { return entry_.origin; }

  bool is_relaxed() const override { return audit_.is_flaw_in_range; }

  FactorGraph compile(RunOptions& options) const override {
    FactorGraph problem = decode_problem(entry_.text, entry_.origin, catalogue(), options);
    require_memory(ranks_, kBytesPerNode * static_cast<double>(problem.node_count()), entry_.origin + ": the problem",
                   options.groups);
    return problem;
  }

  void decode(const FactorGraph& problem, RunResult& result) override {
    audit_ = audit(problem, result, ranks_);
    flaw_ = audit_.flaw;
    assessment_ = result.assessment;
    has_costs_ = problem.has_soft_costs();
    values_ = gather(problem, result);
    if (!result.second_shares.empty()) {
      result.shares.swap(result.second_shares);
      if (!flaw_) flaw_ = audit(problem, result, ranks_).flaw;
      second_ = gather(problem, result);
    }
    picture_ = [problem, this] { return draw(problem, values_); };
  }

  std::optional<std::string> verify() override { return flaw_; }

  void describe(Record& record) const override {
    const bool is_solved = record.status == Status::solved;
    const std::string optimality = assessment_.is_global ? "global" : "local";
    std::vector<std::string> details;
    if (flaw_) details.push_back(*flaw_);
    if (has_costs_) {
      record.fields.emplace_back("cost", audit_.cost);
      details.push_back(fmt::format("the cost is {:.10g}", audit_.cost) +
                        (is_solved ? ", a " + optimality + " optimum" : ""));
    }
    if (has_costs_ && is_solved) record.fields.emplace_back("optimality", optimality);
    if (assessment_.gap) {
      record.fields.emplace_back("bound", audit_.cost - *assessment_.gap);
      details.push_back(fmt::format("no solution costs less than {:.10g}", audit_.cost - *assessment_.gap));
    }
    record.fields.emplace_back("max_violation", audit_.max_violation());
    if (!is_solved) record.fields.emplace_back("worst_factors", audit_.worst);
    if (record.status == Status::unsolved) record.advice = assessment_.advice;
    record.fields.emplace_back(is_solved ? "solution" : "partial", values_);
    if (!second_.empty()) record.fields.emplace_back("second_solution", second_);
    record.details = fmt::format("{}", fmt::join(details, "; "));
  }

  std::string answer(std::string_view path) const override {
    if (!ranks_.is_root()) return "";
    if (has_extension(path, ".json")) return to_json({{"solution", values_}});
    std::string text;
    for (const NamedArray& block : values_) {
      for (std::size_t i = 0; i < block.values.size() / block.width; ++i) {
        text += fmt::format("{}[{}] {}\n", block.name, i,
                            fmt::join(std::span(block.values).subspan(i * block.width, block.width), " "));
      }
    }
    return text;
  }

  std::string svg() const override { return ranks_.is_root() ? picture_() : ""; }

 private:
  std::vector<NamedArray> gather(const FactorGraph& problem, const RunResult& result) const {
    std::vector<NamedArray> arrays;
    for (std::size_t k = 0; k < problem.variables().size(); ++k) {
      const VariableBlock& block = problem.variables()[k];
      arrays.push_back(
          {block.name, block.dimension, gather_on_root(result.shares[k], block.count, block.dimension, ranks_)});
    }
    return arrays;
  }

  Entry entry_;
  const Communicator& ranks_;
  Audit audit_;
  Assessment assessment_;
  std::optional<std::string> flaw_;
  bool has_costs_ = false;
  std::vector<NamedArray> values_;
  std::vector<NamedArray> second_;
  std::function<std::string()> picture_;
};

}  // namespace

EntrySource entries(const std::string& path) {
  return one_entry(path, [path] { return read_problem_file(path, catalogue()); });
}

Fields describe_file(const std::string& path) {
  RunOptions options;
  const FactorGraph problem = decode_problem(read_problem_file(path, catalogue()), path, catalogue(), options);
  Fields variables;
  Fields factors;
  Id variable_count = 0;
  Id factor_count = 0;
  for (const VariableBlock& block : problem.variables()) {
    variable_count += block.count;
    variables.emplace_back("variables." + block.name, fmt::format("{} of dimension {}", block.count, block.dimension));
  }
  for (const FactorBlock& block : problem.factors()) {
    const Shape& shape = block.scope.shape;
    factor_count += shape.count;
    const std::string arities =
        fmt::format(fmt::runtime(shape.least_arity == shape.greatest_arity ? "{0}" : "{0} to {1}"), shape.least_arity,
                    shape.greatest_arity);
    factors.emplace_back("factors." + block.name,
                         block.is_on_pairs() ? fmt::format("{} on near pairs", block.type.name)
                                             : fmt::format("{} {} of arity {}", shape.count, block.type.name, arities));
  }
  Fields fields{{"kind", "problem"}, {"variable_count", variable_count}, {"factor_count", factor_count}};
  fields.insert(fields.end(), variables.begin(), variables.end());
  fields.insert(fields.end(), factors.begin(), factors.end());
  return fields;
}

const Model kModel{.name = "problem", .instantiate = instantiate<FromFile>};

}  // namespace triweight::problem
