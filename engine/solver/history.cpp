#include "engine/solver/history.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {

void History::record(std::uint64_t iteration, double residual, std::uint64_t unsettled) {
  constexpr std::size_t kMost = 2048;
  if (iteration % spacing != 0) return;
  iterations.push_back(iteration);
  residuals.push_back(residual);
  unsettled_counts.push_back(unsettled);
  if (iterations.size() < kMost) return;
  History thinned{.spacing = 2 * spacing};
  for (std::size_t i = 0; i < iterations.size(); ++i) thinned.record(iterations[i], residuals[i], unsettled_counts[i]);
  *this = std::move(thinned);
}

void History::save(Snapshot& snapshot) const {
  snapshot.values["history/spacing"] = spacing;
  snapshot.tables["history/iterations"] = Table::of(iterations).whole();
  snapshot.tables["history/residuals"] = Table::of(residuals).whole();
  snapshot.tables["history/unsettled"] = Table::of(unsettled_counts).whole();
}

History History::load(const Snapshot& snapshot, const Communicator& ranks) {
  History history{snapshot.value<std::uint64_t>("history/spacing"), snapshot.cells<Id>("history/iterations"),
                  snapshot.cells<double>("history/residuals"), snapshot.cells<Id>("history/unsettled")};
  ranks.broadcast(history.iterations);
  ranks.broadcast(history.residuals);
  ranks.broadcast(history.unsettled_counts);
  const std::size_t size = history.iterations.size();
  if (history.spacing == 0 || history.spacing > UINT64_MAX / 4 || history.residuals.size() != size ||
      history.unsettled_counts.size() != size ||
      std::ranges::adjacent_find(history.iterations, std::greater_equal{}) != history.iterations.end() ||
      !std::ranges::all_of(history.residuals, [](double value) { return value >= 0 && std::isfinite(value); })) {
    throw snapshot.damage("history", "is out of range");
  }
  return history;
}

}  // namespace triweight
