#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <utility>

#include "engine/graph/placement.hpp"
#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/lists.hpp"
#include "engine/store/problem_file/problem_file.hpp"

namespace triweight {
namespace {

namespace protobuf = google::protobuf;

Error too_large() {
  return invalid("the problem is too large for a Protobuf message, which ends at 2 GiB; write an .h5 file");
}

void add_variables(const VariableBlock& block, const Owners& owners, const Communicator& ranks, v1::Variables& out) {
  out.set_name(block.name);
  out.set_count(block.count);
  if (block.dimension != 1) out.set_dimension(static_cast<std::uint32_t>(block.dimension));
  out.set_indicators(block.indicators);
  out.mutable_groups()->Assign(block.parts.begin(), block.parts.end());
  out.set_integers(block.integers);
  out.mutable_period()->Assign(block.period.begin(), block.period.end());
  const auto collect = [&](std::size_t width, auto own_part, protobuf::RepeatedField<double>& field) {
    if (block.count * width > INT32_MAX / sizeof(double)) throw too_large();
    const std::vector<double> all = gather_on_root(own_part(block, owners, ranks), block.count, width, ranks);
    field.Assign(all.begin(), all.end());
  };
  if (block.start) collect(block.dimension, own_starts, *out.mutable_start());
  if (block.radius) collect(1, own_radii, *out.mutable_radii());
}

void list_members(const FactorGraph& problem, std::size_t block, v1::Factors& out) {
  MemberList list(problem, block);
  for (const std::string& name : list.on()) out.add_on(name);
  for (Id index = 0; index < problem.factors()[block].scope.shape.count; ++index) {
    const std::vector<Id>& members = list.of(index);
    if (out.members_size() + members.size() > INT32_MAX / 2) throw too_large();
    for (const Id member : members) out.add_members(member);
    out.add_arities(static_cast<std::uint32_t>(members.size()));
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
  const Placement placement = placement_by_parts(problem, ranks);
  v1::Problem message;
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    add_variables(problem.variables()[block], placement.variables[block], ranks, *message.add_variables());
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
