#include <fmt/ranges.h>

#include <algorithm>

#include "engine/graph/placement.hpp"
#include "engine/store/hdf5/write_tables.hpp"
#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/lists.hpp"
#include "engine/store/problem_file/problem_file.hpp"

namespace triweight {
namespace {

// The tables of these three refer to the problem.

Snapshot tables_of(const VariableBlock& block, const Owners& owners, const Communicator& ranks) {
  Snapshot group{.values = {{"name", block.name}, {"count", block.count}, {"dimension", Id{block.dimension}}}};
  if (block.indicators) group.values["indicators"] = Id{1};
  if (block.integers) group.values["integers"] = Id{1};
  if (!block.parts.empty()) group.tables["groups"] = Table::view<Id>(block.parts).whole();
  if (!block.period.empty()) group.tables["period"] = Table::view<double>(block.period).whole();
  if (block.start) group.tables["start"] = Table::of(own_starts(block, owners, ranks).values, block.dimension);
  if (block.radius) group.tables["radii"] = Table::of(own_radii(block, owners, ranks).values);
  return group;
}

void add_members(const FactorGraph& problem, std::size_t block, const Communicator& ranks, Snapshot& group) {
  MemberList list(problem, block);
  group.values["on"] = fmt::format("{}", fmt::join(list.on(), " "));
  std::vector<Id> members;
  std::vector<Id> arities;
  ranks.together([&] {
    const auto [first, count] = Owners::even_range(problem.factors()[block].scope.shape.count, ranks);
    for (Id index = first; index < first + count; ++index) {
      const std::vector<Id>& own = list.of(index);
      members.insert(members.end(), own.begin(), own.end());
      arities.push_back(own.size());
    }
  });
  const Id arity = ranks.broadcast_value(arities.empty() ? 0 : arities.front());
  const bool is_even = arity > 0 && !ranks.any(std::ranges::count(arities, arity) < std::ssize(arities));
  group.tables["members"] = Table::of(std::move(members), is_even ? arity : 1);
  if (is_even) group.values["arity"] = arity;
  if (!is_even) group.tables["arities"] = Table::of(std::move(arities));
}

Snapshot tables_of(const FactorGraph& problem, std::size_t number, const Communicator& ranks) {
  const FactorBlock& block = problem.factors()[number];
  const Scope& scope = block.scope;
  Snapshot group{.values = {{"name", block.name}, {"type", block.type.name}}};
  for (const auto& [name, values] : block.parameters)
    group.tables["parameters/" + name] = Table::view<double>(values).whole();
  if (!scope.parts.empty()) group.tables["groups"] = Table::view<Id>(scope.parts).whole();
  if (scope.kind == Scope::Kind::listed) {
    add_members(problem, number, ranks, group);
  } else {
    group.values[block.is_on_pairs() ? "near_pairs" : "each"] = problem.variables()[scope.variable_block].name;
  }
  return group;
}

}  // namespace

void write_hdf5_problem(const std::string& path, const FactorGraph& problem, const RunOptions& options,
                        const Communicator& ranks) {
  Snapshot file{.values = {{"format", std::string(kHdf5ProblemFormat)}, {"version", Id{kProblemVersion}}}};
  if (options.rho) file.values["settings/rho"] = *options.rho;
  if (options.step) file.values["settings/step"] = *options.step;
  if (options.tolerance) file.values["settings/tolerance"] = *options.tolerance;
  const Placement placement = placement_by_parts(problem, ranks);
  for (std::size_t k = 0; k < problem.variables().size(); ++k)
    file.merge(tables_of(problem.variables()[k], placement.variables[k], ranks), fmt::format("variables/{}/", k));
  for (std::size_t k = 0; k < problem.factors().size(); ++k)
    file.merge(tables_of(problem, k, ranks), fmt::format("factors/{}/", k));
  hdf5::naming_the_file(path, "the problem", [&] { hdf5::write_tables(path, file, ranks); });
}

}  // namespace triweight
