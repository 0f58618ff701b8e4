#include "engine/iteration/backtracking/enumeration.hpp"

#include <algorithm>

#include "engine/base/random.hpp"

namespace triweight {
namespace {

constexpr std::uint64_t kDecisionsPerCall = 256;  // one decision is too little work for a collective of its own
constexpr std::uint64_t kKeptSolutions = 2;

}  // namespace

Residuals Enumeration::advance(const Step& step) {
  using search::Outcome;
  const Timed timed(context_.profile, Phase::search);
  const std::uint64_t before = search_.decisions();
  while (!is_done()) {
    const Outcome outcome = search_.advance(before + std::min(step.most_iterations, kDecisionsPerCall));
    if (outcome == Outcome::undecided) break;
    is_exhausted_ = outcome == Outcome::exhausted;
    if (outcome == Outcome::found && count_++ < kKeptSolutions) solutions_.push_back(search_.values());
  }
  return {.residual = kNoResidual, .iterations = search_.decisions() - before};
}

void Enumeration::visit_nodes(const NodeVisitor& visit) {
  if (!context_.ranks.is_root()) return;
  const search::Values& values = solutions_.empty() ? search_.values() : solutions_.front();
  for (std::size_t variable = 0; variable < core_->nodes.size(); ++variable)
    visit(core_->nodes[variable], values[variable] == search::kOn ? 1 : 0, 1);
}

void Enumeration::save(Snapshot& snapshot, const SettledNodes& /*settled*/) {
  std::vector<char> cells;
  for (const search::Values& solution : solutions_) cells.insert(cells.end(), solution.begin(), solution.end());
  snapshot.values["state/stage"] = name();
  snapshot.values["state/solutions"] = count_;
  snapshot.tables["state/search/path"] = Table::of(search_.save()).whole();
  snapshot.tables["state/search/solutions"] = Table::of(std::move(cells)).whole();
}

void Enumeration::restore(Snapshot& snapshot) {
  if (snapshot.value<std::string>("state/stage") != name()) throw snapshot.damage("state", "is out of range");
  std::vector<Id> path = snapshot.cells<Id>("state/search/path");
  std::vector<char> cells = snapshot.cells<char>("state/search/solutions");
  context_.ranks.broadcast(path);
  context_.ranks.broadcast(cells);
  count_ = snapshot.value<std::uint64_t>("state/solutions");
  if (!search_.restore(path) || cells.size() != std::min(count_, kKeptSolutions) * core_->variable_count()) {
    throw snapshot.damage("state/search", "is out of range");
  }
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (k % core_->variable_count() == 0) solutions_.emplace_back();
    solutions_.back().push_back(cells[k] == search::kOn ? search::kOn : search::kOff);
  }
}

std::uint64_t Enumeration::digest() {
  std::uint64_t sum = 0;
  for (const Id entry : search_.save()) sum += mix(entry + 1);
  return context_.ranks.is_root() ? sum : 0;
}

}  // namespace triweight
