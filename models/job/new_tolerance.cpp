#include "models/job/new_tolerance.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {
namespace {

// Whether every answer is made of whole numbers that either satisfy the factors or do not.
bool has_exact_answers(const FactorGraph& problem) {
  return !problem.has_soft_costs() &&
         (problem.is_discrete() || std::ranges::all_of(problem.factors(), &FactorBlock::is_on_binaries));
}

// The solver takes a stage's solution as final. Without that standing, the iteration goes on from its own state.
void forget_solutions(Snapshot& stored) {
  const std::string flag = "best/is_cover";
  std::vector<std::string> prefixes;  // one for each racing group
  for (const auto& [name, value] : stored.values) {
    if (name.ends_with(flag) && value != Snapshot::Value(std::uint64_t{0}))
      prefixes.push_back(name.substr(0, name.size() - flag.size()));
  }
  for (const std::string& prefix : prefixes) {
    stored.values[prefix + flag] = std::uint64_t{0};
    stored.values[prefix + "best/score"] = HUGE_VAL;
    stored.values.erase(prefix + "state/solved_by");
  }
}

}  // namespace

void prepare_for_new_tolerance(const RunOptions& options, Snapshot& stored,
                               const std::function<std::unique_ptr<Instance>()>& load) {
  const auto refuse = [&](std::string_view reason) {
    return invalid("{}: --tolerance does not apply, as {}", stored.source, reason);
  };
  if (options.method == Method::backtrack || options.method == Method::anneal)
    throw refuse(fmt::format("the method {} has only exact answers", name_of(options.method)));
  if (stored.has("results/codes")) throw refuse("the finished problems of a collection are not solved again");
  const std::unique_ptr<Instance> instance = load();
  if (const auto obstacle = instance->obstacle_to_new_tolerance()) throw refuse(*obstacle);

  RunOptions before = options;
  before.tolerance = stored.optional_value<double>("options/tolerance");
  const FactorGraph problem = instance->compile(before);
  if (options.tolerance < Rules(problem, before).tolerance && !has_exact_answers(problem)) forget_solutions(stored);
}

}  // namespace triweight
