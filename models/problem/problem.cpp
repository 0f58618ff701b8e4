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

// All that does not depend on the file's encoding.
class FromFile : public Instance {
 public:
  explicit FromFile(const Communicator& ranks) : ranks_(ranks) {}

  bool is_relaxed() const override { return audit_.is_flaw_in_range; }

  bool prepare_answer(std::string_view path) override { return answers_in_hdf5_ = has_hdf5_name(path); }

  void decode(const FactorGraph& problem, RunResult& result) override {
    audit_ = audit(result, ranks_);
    flaw_ = audit_.flaw;
    assessment_ = result.assessment;
    has_costs_ = problem.has_soft_costs();
    blocks_ = problem.variables();
    values_ = result.shares;
    if (!result.second_shares.empty()) {
      result.shares.swap(result.second_shares);
      if (!flaw_) flaw_ = audit(result, ranks_).flaw;
      second_ = result.shares;
    }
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
    if (!answers_in_hdf5_ || !is_from_hdf5()) {  // otherwise no rank need ever hold them all
      record.fields.emplace_back(is_solved ? "solution" : "partial", gather(values_));
      if (!second_.empty()) record.fields.emplace_back("second_solution", gather(second_));
    }
    record.details = fmt::format("{}", fmt::join(details, "; "));
  }

  Snapshot tables() const override {
    Snapshot file;
    add_tables("solution/", values_, file);
    add_tables("second_solution/", second_, file);
    return file;
  }

  std::string answer(std::string_view path) const override {
    const std::vector<NamedArray> values = gather(values_);
    if (!ranks_.is_root()) return "";
    if (has_extension(path, ".json")) return to_json({{"solution", values}});
    std::string text;
    for (const NamedArray& block : values) {
      for (std::size_t i = 0; i < block.values.size() / block.width; ++i) {
        text += fmt::format("{}[{}] {}\n", block.name, i,
                            fmt::join(std::span(block.values).subspan(i * block.width, block.width), " "));
      }
    }
    return text;
  }

  std::string svg() const override {
    RunOptions options;
    const FactorGraph problem = compile_whole(options);
    const std::vector<NamedArray> values = gather(values_);
    return ranks_.is_root() ? draw(problem, values) : "";
  }

 protected:
  const Communicator& ranks() const { return ranks_; }

  FactorGraph with_room_to_solve(FactorGraph problem, const RunOptions& options) const {
    require_memory(ranks_, kBytesPerNode * static_cast<double>(problem.node_count()), origin() + ": the problem",
                   options.groups);
    return problem;
  }

 private:
  virtual bool is_from_hdf5() const = 0;

  std::vector<NamedArray> gather(const std::vector<Share>& shares) const {
    std::vector<NamedArray> arrays;
    for (std::size_t k = 0; k < shares.size(); ++k) {
      const VariableBlock& block = blocks_[k];
      arrays.push_back({block.name, block.dimension, gather_on_root(shares[k], block.count, block.dimension, ranks_)});
    }
    return arrays;
  }

  void add_tables(const std::string& group, const std::vector<Share>& shares, Snapshot& file) const {
    for (std::size_t k = 0; k < shares.size(); ++k) {
      const VariableBlock& block = blocks_[k];
      file.tables[group + block.name] = Table::of(
          hand_over(shares[k], Owners::even(block.count, ranks_), block.dimension, ranks_).values, block.dimension);
    }
  }

  const Communicator& ranks_;
  bool answers_in_hdf5_ = false;
  Audit audit_;
  Assessment assessment_;
  std::optional<std::string> flaw_;
  bool has_costs_ = false;
  std::vector<VariableBlock> blocks_;
  std::vector<Share> values_;
  std::vector<Share> second_;
};

class FromProtobuf : public FromFile {
 public:
  FromProtobuf(Entry entry, const Communicator& ranks) : FromFile(ranks), entry_(std::move(entry)) {}

  std::string origin() const override { return entry_.origin; }

  FactorGraph compile(RunOptions& options) const override {
    return with_room_to_solve(decode_problem(entry_.text, entry_.origin, catalogue(), options), options);
  }

 private:
  bool is_from_hdf5() const override { return false; }

  Entry entry_;
};

class FromHdf5 : public FromFile {
 public:
  FromHdf5(SpreadProblem stored, const Communicator& ranks) : FromFile(ranks), stored_(std::move(stored)) {}

  std::string origin() const override { return stored_.source; }
  void save(Snapshot& job) const override { stored_.save(job, ranks()); }

  FactorGraph compile(RunOptions& options) const override {
    FactorGraph problem = with_room_to_solve(stored_.decode(catalogue(), options, ranks()), options);
    return needs_whole_problem(problem, options) ? compile_whole(options) : std::move(problem);
  }

  FactorGraph compile_whole(RunOptions& options) const override {
    return stored_.decode_whole(catalogue(), options, ranks());
  }

 private:
  bool is_from_hdf5() const override { return true; }

  SpreadProblem stored_;
};

std::unique_ptr<Instance> load_hdf5(const Snapshot& stored, const Communicator& ranks) {
  return std::make_unique<FromHdf5>(SpreadProblem::load(stored, ranks), ranks);
}

Fields describe_blocks(const FactorGraph& problem) {
  Fields variables;
  Fields factors;
  Id factor_count = 0;
  for (const VariableBlock& block : problem.variables()) {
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
  Fields fields{{"kind", "problem"}, {"variable_count", problem.variable_count()}, {"factor_count", factor_count}};
  fields.insert(fields.end(), variables.begin(), variables.end());
  fields.insert(fields.end(), factors.begin(), factors.end());
  return fields;
}

}  // namespace

const Model kModel{.name = "problem", .instantiate = instantiate<FromProtobuf>};
const Model kHdf5Model{.name = "hdf5-problem", .load = load_hdf5};

EntrySource entries(const std::string& path) {
  return one_entry(path, [path] { return read_problem_file(path, catalogue()); });
}

std::unique_ptr<Instance> read_hdf5(const std::string& path, const Communicator& ranks) {
  return std::make_unique<FromHdf5>(SpreadProblem::read(path, ranks), ranks);
}

Fields describe_file(const std::string& path, const Communicator& ranks) {
  RunOptions options;
  if (!is_problem_file(path))
    return describe_blocks(SpreadProblem::read(path, ranks).decode(catalogue(), options, ranks));
  Fields fields;
  ranks.together([&] {
    if (ranks.is_root())
      fields = describe_blocks(decode_problem(read_problem_file(path, catalogue()), path, catalogue(), options));
  });
  return fields;
}

}  // namespace triweight::problem
