#include "engine/search/enumeration.hpp"

#include <algorithm>

namespace triweight::search {

void Enumeration::advance(std::uint64_t limit) {
  while (!is_done()) {
    const Outcome outcome = search_.advance(limit);
    if (outcome == Outcome::undecided) return;
    is_exhausted_ = outcome == Outcome::exhausted;
    if (outcome == Outcome::found && count_++ < 2) solutions_.push_back(search_.values());
  }
}

void Enumeration::save(Snapshot& snapshot) const {
  std::vector<char> cells;
  for (const Values& solution : solutions_) cells.insert(cells.end(), solution.begin(), solution.end());
  snapshot.values["state/solutions"] = count_;
  snapshot.tables["state/search/path"] = Table::of(search_.save()).whole();
  snapshot.tables["state/search/solutions"] = Table::of(std::move(cells)).whole();
}

void Enumeration::restore(const Snapshot& snapshot, const Communicator& ranks) {
  std::vector<Id> path = snapshot.cells<Id>("state/search/path");
  std::vector<char> cells = snapshot.cells<char>("state/search/solutions");
  ranks.broadcast(path);
  ranks.broadcast(cells);
  count_ = snapshot.value<std::uint64_t>("state/solutions");
  if (!search_.restore(path) || cells.size() != std::min<std::uint64_t>(count_, 2) * core_.variable_count()) {
    throw snapshot.damage("state/search", "is out of range");
  }
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (k % core_.variable_count() == 0) solutions_.emplace_back();
    solutions_.back().push_back(cells[k] == kOn ? kOn : kOff);
  }
}

}  // namespace triweight::search
