#include <triweight/triweight.hpp>
#include <utility>

#include "engine/graph/audit.hpp"
#include "engine/plugin/check.hpp"
#include "factors/catalogue.hpp"
#include "models/output/hdf5_files.hpp"
#include "models/problem/draw.hpp"
#include "tools/library/call.hpp"
#include "tools/library/problem_state.hpp"

namespace triweight {
namespace {

void require_size(const VariableBlock& block, const std::vector<double>& values) {
  if (values.size() == block.count * block.dimension) return;
  throw invalid("block '{}' takes {} numbers, and got {}", block.name, block.count * block.dimension, values.size());
}

void require_assignment(const FactorGraph& graph, const std::vector<std::vector<double>>& assignment) {
  if (assignment.size() != graph.variables().size())
    throw invalid("the assignment has {} blocks, and the problem {}", assignment.size(), graph.variables().size());
  for (std::size_t k = 0; k < assignment.size(); ++k) require_size(graph.variables()[k], assignment[k]);
}

}  // namespace

void load_plugin(const std::string& file) { catalogue().load(file); }
void add_factor_type(FactorType type) { catalogue().add(std::move(type)); }

FactorType find_factor_type(const std::string& name) { return catalogue().find(name); }

std::vector<FactorType> factor_types() {
  std::vector<FactorType> all;
  for (const auto& entry : catalogue().types()) all.push_back(entry.second);
  return all;
}

std::optional<std::string> check_factor(const FactorType& type, const CheckOptions& options) {
  if (options.arity == 0U || options.dimension == 0U) throw invalid("an arity or a dimension must be 1 or more");
  const CheckReport report =
      check_factor(KnownType{type}, options.parameters, options.seed, options.arity, options.dimension);
  return report.failure.empty() ? std::nullopt : std::optional(report.failure);
}

Problem::Problem() : state_(std::make_unique<State>()) {}
Problem::Problem(const Problem& other) : state_(std::make_unique<State>(*other.state_)) {}
Problem::~Problem() = default;

Problem& Problem::operator=(const Problem& other) {
  if (this != &other) *state_ = *other.state_;
  return *this;
}

VariableRange Problem::add_variables(std::string name, Variables variables) {
  return state_->graph.add_variables(std::move(name), std::move(variables));
}

void Problem::add_factors(std::string name, const std::string& type, Parameters parameters, Scope scope) {
  state_->graph.add_factors(std::move(name), catalogue().find(type), std::move(parameters), std::move(scope));
}

void Problem::add_factors_of(std::string name, FactorType type, Parameters parameters, Scope scope) {
  state_->graph.add_factors(std::move(name), KnownType{std::move(type)}, std::move(parameters), std::move(scope));
}

void Problem::set_start(const VariableRange& variables, std::vector<double> values) {
  if (variables.block >= state_->graph.variables().size()) throw invalid("those variables are not of this problem");
  require_size(state_->graph.variables()[variables.block], values);
  state_->graph.set_start(variables.block, [all = std::move(values)](Id index, std::span<double> value) {
    std::copy_n(&all[index * value.size()], value.size(), value.begin());
  });
}

std::vector<Violation> Problem::worst_factors(const std::vector<std::vector<double>>& assignment, std::size_t most,
                                              MPI_Comm ranks) const {
  const FactorGraph& graph = state_->graph;
  const Communicator team = communicator(ranks);
  const Layout layout(graph, team, /*may_cut=*/false);
  std::vector<double> own;
  team.together([&] {
    require_assignment(graph, assignment);
    for (std::size_t k = 0; k < assignment.size(); ++k) {
      const VariableBlock& block = graph.variables()[k];
      for (Index i = 0; i < layout.variables(k).size(); ++i) {
        std::copy_n(&assignment[k][layout.variables(k).item(i) * block.dimension], block.dimension,
                    std::back_inserter(own));
      }
    }
  });
  return audit(layout, own, most, team).worst;
}

std::string Problem::svg(const std::vector<std::vector<double>>& assignment) const {
  const std::vector<VariableBlock>& blocks = state_->graph.variables();
  require_assignment(state_->graph, assignment);
  std::vector<NamedArray> arrays;
  for (std::size_t k = 0; k < blocks.size(); ++k)
    arrays.push_back({blocks[k].name, blocks[k].dimension, assignment[k]});
  return problem::draw(state_->graph, arrays);
}

void Problem::write(const std::string& path, MPI_Comm ranks) const {
  const Communicator team = communicator(ranks);
  write_problem_file(path, state_->graph, {}, team);
}

}  // namespace triweight
