#include "models/discrete/discrete.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/memory.hpp"
#include "factors/catalogue.hpp"

namespace triweight {

void DiscreteInstance::decode(const FactorGraph& problem, RunResult& result) {
  constexpr double kLargestValue = 1e9;  // keeps a rounded belief within the range of int
  answers_.clear();
  for (const std::vector<Share>* shares : {&result.shares, &result.second_shares}) {
    if (shares->empty()) continue;
    const VariableBlock& block = problem.variables().front();
    Values& values = answers_.emplace_back();
    for (const double belief : gather_on_root(shares->front(), block.count, 1, ranks_))
      values.push_back(block.indicators
                           ? int{belief > 0.5}
                           : static_cast<int>(std::lround(std::clamp(belief, -kLargestValue, kLargestValue))));
  }
}

std::optional<std::string> DiscreteInstance::verify() {
  std::string flaw;
  if (ranks_.is_root()) {
    flaw = flaw_of(answers_.front()).value_or("");
    if (answers_.size() > 1 && (flaw_of(answers_[1]) || answers_[0] == answers_[1]))
      flaw = "the second solution is none";
  }
  ranks_.broadcast(flaw);
  return flaw.empty() ? std::nullopt : std::optional(flaw);
}

void DiscreteInstance::describe(Record& record) const {
  if (!ranks_.is_root()) return;
  record.fields.emplace_back(record.status == Status::solved ? "solution" : "partial", solution_of(answers_.front()));
  if (answers_.size() > 1) record.fields.emplace_back("second_solution", solution_of(answers_[1]));
  if (record.status != Status::solved)
    record.details = "in the best state, " + flaw_of(answers_.front()).value_or("nothing is wrong");
}

std::string DiscreteInstance::answer(std::string_view /*path*/) const {
  if (!ranks_.is_root()) return "";
  return text_of(answers_.front()) + (answers_.size() > 1 ? "# a second solution\n" + text_of(answers_[1]) : "");
}

// Every rank holds all the factors' member lists once, beside its share of the graph of each of its groups.
void DiscreteInstance::require_room(double edges, std::uint64_t groups) const {
  constexpr double kGraphBytesPerEdge = 120;
  constexpr double kListBytesPerEdge = 40;
  const double ranks_per_group = ranks_.size() / static_cast<double>(groups);
  require_memory(ranks_, (kGraphBytesPerEdge + kListBytesPerEdge * ranks_per_group) * edges,
                 origin_.empty() ? "the problem" : origin_ + ": the problem", groups);
}

VariableRange add_indicators(FactorGraph& problem, const std::string& name, Id count, Label label) {
  return problem.add_variables(name, {.count = count, .indicators = true, .label = std::move(label), .integers = true});
}

void add_listed(FactorGraph& problem, const std::string& name, const std::string& type, Parameters parameters,
                std::vector<std::vector<Id>> members) {
  problem.add_factors(name, catalogue().find(type), std::move(parameters), listed(std::move(members)));
}

Rows in_rows(const std::vector<int>& cells, std::size_t width) {
  Rows rows;
  for (std::size_t first = 0; first < cells.size(); first += width)
    rows.emplace_back(&cells[first], &cells[first] + width);
  return rows;
}

EntrySource one_entry(std::string origin, std::function<std::string()> read) {
  return [origin = origin == "-" ? "standard input" : origin, read = std::move(read),
          is_done = std::make_shared<bool>()]() -> std::optional<Entry> {
    if (std::exchange(*is_done, true)) return std::nullopt;
    return Entry{origin, read(), ""};
  };
}

}  // namespace triweight
