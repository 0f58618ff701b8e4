#include "engine/graph/node_values.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>

namespace triweight {

void NodeValues::pass_on(void (NodeValues::*take)(Id, double)) {
  for (int hop = 0; hop < layout_->most_hops(); ++hop) {
    for (const auto& [from, entries] : context_->ranks.deliver(std::exchange(away_, {}))) {
      for (const Entry& entry : entries) (this->*take)(entry.node, entry.value);
    }
  }
}

void NodeValues::forget_unflushed() {
  for (auto& entry : away_) entry.second.clear();
}

std::span<const double> NodeValues::of_block(std::size_t block) const {
  const Index first = layout_->first_position(block);
  return std::span(values_).subspan(first, layout_->first_position(block + 1) - first);
}

std::vector<Share> NodeValues::shares() const {
  std::vector<Share> result;
  for (std::size_t block = 0; block < context_->problem.variables().size(); ++block) {
    result.push_back({layout_->variables(block), {of_block(block).begin(), of_block(block).end()}});
  }
  return result;
}

std::vector<double> NodeValues::gather() const {
  std::vector<double> all;
  const std::vector<Share> own = shares();
  for (std::size_t k = 0; k < own.size(); ++k) {
    const VariableBlock& block = context_->problem.variables()[k];
    std::ranges::copy(gather_on_root(own[k], block.count, block.dimension, context_->ranks), std::back_inserter(all));
  }
  return all;
}

std::string NodeValues::table_name(const std::string& group, const VariableBlock& block, const std::string& name) {
  return fmt::format("{}/{}/{}", group, block.name, name);
}

void NodeValues::save(Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable) const& {
  save({std::shared_ptr<void>(), this}, snapshot, group, name, by_variable);
}

void NodeValues::save(Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable) && {
  save(std::make_shared<const NodeValues>(std::move(*this)), snapshot, group, name, by_variable);
}

void NodeValues::save(const std::shared_ptr<const NodeValues>& values, Snapshot& snapshot, const std::string& group,
                      const std::string& name, bool by_variable) {
  const std::vector<VariableBlock>& blocks = values->context_->problem.variables();
  const Communicator& ranks = values->context_->ranks;
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    const VariableBlock& variables = blocks[block];
    Owners owners = values->layout_->variables(block);
    std::shared_ptr<const void> keeper = values;
    std::span<const double> cells = values->of_block(block);
    if (owners.is_scattered() && ranks.size() > 1) {  // a table's rows are in index order
      const Owners homes = Owners::even(variables.count, ranks);
      const auto ordered =
          std::make_shared<std::vector<double>>(hand_over(cells, owners, homes, variables.dimension, ranks));
      std::tie(owners, keeper, cells) = std::tuple(homes, ordered, std::span(*ordered));
    }
    const std::size_t width = by_variable ? 1 : variables.dimension;
    const auto fill = [keeper, owners, cells, width, dimension = variables.dimension](std::size_t first,
                                                                                      std::size_t count, void* out) {
      auto* cell = static_cast<double*>(out);
      for (std::size_t row = first; row < first + count; ++row) {
        const double* const own = &cells[(owners.is_scattered() ? owners.position(row) : row) * dimension];
        for (std::size_t axis = 0; axis < width; ++axis) *cell++ = own[axis];
      }
    };
    snapshot.tables[table_name(group, variables, name)] = {Table::Type::real, width, cells.size() / variables.dimension,
                                                           fill};
  }
}

bool NodeValues::is_in(const Snapshot& snapshot, const std::string& group, const std::string& name) const {
  return std::ranges::any_of(context_->problem.variables(), [&](const VariableBlock& variables) {
    return snapshot.has(table_name(group, variables, name));
  });
}

void NodeValues::load(const Snapshot& snapshot, const std::string& group, const std::string& name, bool by_variable) {
  constexpr double kLargestIndicator = 1e6;  // the indicator iteration keeps them in single precision
  for (const VariableBlock& variables : context_->problem.variables()) {
    const std::string table = table_name(group, variables, name);
    const std::size_t width = by_variable ? 1 : variables.dimension;
    const std::vector<double> cells = snapshot.cells<double>(table, width, variables.count);
    const Id first = variables.first_node + context_->ranks.sum_before(cells.size() / width) * variables.dimension;
    // Only weight sums are kept by variable, and they alone may be infinite.
    const auto fits = [&](double value) {
      return by_variable
                 ? value >= 0
                 : std::abs(value) <=
                       (variables.indicators && !is_projection(context_->options.method) ? kLargestIndicator : DBL_MAX);
    };
    if (context_->ranks.any(!std::ranges::all_of(cells, fits))) throw snapshot.damage(table, "is out of range");
    for (std::size_t i = 0; i < cells.size() / width * variables.dimension; ++i)
      set(first + i, cells[by_variable ? i / variables.dimension : i]);
  }
  flush();
}

}  // namespace triweight
