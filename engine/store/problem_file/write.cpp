#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <set>
#include <utility>

#include "engine/graph/layout.hpp"
#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/problem_file.hpp"

namespace triweight {
namespace {

namespace protobuf = google::protobuf;

Error too_large() { return invalid("the problem is too large for a file: a Protobuf message ends at 2 GiB"); }

// Starts and radii are known only to their variables' owners.
void add_variables(const VariableBlock& block, const Owners& owners, const Communicator& ranks, v1::Variables& out) {
  out.set_name(block.name);
  out.set_count(block.count);
  if (block.dimension != 1) out.set_dimension(static_cast<std::uint32_t>(block.dimension));
  out.set_indicators(block.indicators);
  out.mutable_groups()->Assign(block.parts.begin(), block.parts.end());
  out.set_integers(block.integers);
  out.mutable_period()->Assign(block.period.begin(), block.period.end());
  const auto collect = [&](std::size_t width, const auto& fill, protobuf::RepeatedField<double>& field) {
    if (block.count * width > INT32_MAX / sizeof(double)) throw too_large();
    Share share{owners, std::vector<double>(owners.size() * width)};
    ranks.together([&] {
      for (Index i = 0; i < owners.size(); ++i) fill(owners.item(i), std::span(share.values).subspan(i * width, width));
    });
    const std::vector<double> all = gather_on_root(share, block.count, width, ranks);
    field.Assign(all.begin(), all.end());
  };
  if (block.start) collect(block.dimension, block.start, *out.mutable_start());
  if (block.radius)
    collect(
        1, [&](Id index, std::span<double> value) { value[0] = block.radius(index); }, *out.mutable_radii());
}

void list_members(const FactorGraph& problem, std::size_t block, v1::Factors& out) {
  const Shape& shape = problem.factors()[block].scope.shape;
  const bool is_flattened = problem.factors()[block].is_flattened;
  std::vector<Id> first_member(problem.variables().size());
  Id available = 0;
  for (std::size_t k = 0; k < problem.variables().size(); ++k) {
    if (!is_flattened && problem.variables()[k].dimension != shape.dimension) continue;
    out.add_on(problem.variables()[k].name);
    first_member[k] = std::exchange(available, available + problem.variables()[k].count);
  }
  std::vector<Id> members;
  for (Id index = 0; index < shape.count; ++index) {
    problem.list_members(block, index, members);
    if (out.members_size() + members.size() > INT32_MAX / 2) throw too_large();
    const int before = out.members_size();
    for (const Id node : members) {
      const std::size_t home = problem.block_of(node);
      const VariableBlock& variables = problem.variables()[home];
      const Id offset = node - variables.first_node;
      if (offset % variables.dimension == 0) out.add_members(first_member[home] + offset / variables.dimension);
    }
    out.add_arities(out.members_size() - before);
  }
  if (const auto [least, greatest] = std::ranges::minmax(out.arities()); least == greatest && least > 0) {
    out.set_arity(least);
    out.clear_arities();
  }
}

void add_factors(const FactorGraph& problem, std::size_t number, v1::Factors& out) {
  const FactorBlock& block = problem.factors()[number];
  out.set_name(block.name);
  out.set_type(block.type.name);
  for (const auto& [name, values] : block.parameters) {
    v1::Parameter& parameter = *out.add_parameters();
    parameter.set_name(name);
    parameter.mutable_values()->Assign(values.begin(), values.end());
  }
  out.mutable_groups()->Assign(block.scope.parts.begin(), block.scope.parts.end());
  if (block.scope.kind == Scope::Kind::listed) return list_members(problem, number, out);
  const std::string& variables = problem.variables()[block.scope.variable_block].name;
  block.scope.kind == Scope::Kind::each ? out.set_each(variables) : out.set_near_pairs(variables);
}

std::string encode(const v1::Problem& message, Encoding encoding) {
  if (message.ByteSizeLong() > INT32_MAX) throw too_large();
  if (encoding == Encoding::binary) return message.SerializeAsString();
  std::string text;
  if (encoding == Encoding::json) {
    protobuf::util::JsonPrintOptions style;
    style.preserve_proto_field_names = true;
    if (!protobuf::util::MessageToJsonString(message, &text, style).ok()) throw too_large();
    text += '\n';
  } else {
    protobuf::TextFormat::Printer printer;
    printer.SetUseShortRepeatedPrimitives(true);
    if (!printer.PrintToString(message, &text)) throw too_large();
  }
  if (text.size() > INT32_MAX) throw too_large();
  return text;
}

}  // namespace

std::string encode_problem(const FactorGraph& problem, const RunOptions& options, Encoding encoding,
                           const Communicator& ranks) {
  const Layout layout(problem, ranks);
  v1::Problem message;
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    add_variables(problem.variables()[block], layout.variables(block), ranks, *message.add_variables());
  }
  std::string content;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    for (std::size_t block = 0; block < problem.factors().size(); ++block)
      add_factors(problem, block, *message.add_factors());
    if (options.rho) message.mutable_settings()->set_rho(*options.rho);
    if (options.step) message.mutable_settings()->set_step(*options.step);
    if (options.tolerance) message.mutable_settings()->set_tolerance(*options.tolerance);
    message.set_version(kProblemVersion);
    content = encode(message, encoding);
  });
  return content;
}

}  // namespace triweight
