#include "engine/program/hints.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "engine/program/probing.hpp"
#include "engine/program/rough_logarithm.hpp"

namespace triweight::program {
namespace {

constexpr double kNearlyM = 1 / 16.0;

Hint hint_of(const Row& row, double probed) {
  constexpr double kAsGoodAsInfinite = 1e19;
  const double forced = std::max(
      {probed, row.certain_size, std::abs(row.nearest(0)), row.spacing, row.stiffness > 0 ? std::abs(row.target) : 0});
  if (forced > 0) return {rough_log2(forced), Hint::kForced};
  double allowed = 0;
  for (const double limit : {-row.low, row.high})
    allowed = limit < kAsGoodAsInfinite ? std::max(allowed, limit) : allowed;
  return allowed > 0 ? Hint{rough_log2(allowed), Hint::kWeak} : Hint{};
}

// The switches' terms add up to anything from `least` to `most`.
Hint hint_of_switched(const Row& row, double least, double most) {
  const double rounding = 10 * kRounding * (std::abs(least) + std::abs(most));
  double tightest = HUGE_VAL;
  for (const double constant : {row.high - most, row.low - least, row.certain_size}) {
    if (std::abs(constant) > rounding) tightest = std::min(tightest, std::abs(constant));
  }
  return tightest < kNearlyM * (most - least) ? Hint{rough_log2(tightest), Hint::kSwitched}
                                              : Hint{rough_log2(most - least), Hint::kFaint};
}

}  // namespace

std::vector<Hint> gather_hints(const Program& program, const Switches& switches) {
  const std::vector<Row>& rows = program.rows;
  const Vector probed = sizes_at_start(program, program.matrix->by_rows(program.start));
  std::vector<Hint> hints;
  std::vector<Index> unknown;
  for (Index i = 0; i < rows.size(); ++i) {
    hints.push_back(switches.has_any(i) ? hint_of_switched(rows[i], switches.least[i], switches.most[i])
                                        : hint_of(rows[i], probed[i]));
    if (hints[i].weight == 0 && program.is_constraint_edge(i)) unknown.push_back(i);
  }

  // A constraint that allows zero shows its size only by which points it moves.
  const Vector distances = distances_to_boundary(program, unknown);
  for (const Index i : unknown) {
    if (distances[i] > 0) hints[i] = {rough_log2(distances[i]), Hint::kWeak};
  }

  const Vector shares_of_m = switches.matrix->by_columns(
      tabulate(rows.size(),
               [&](std::size_t i) { return switches.has_any(i) ? 1 / (switches.most[i] - switches.least[i]) : 0; }),
      kMagnitudes);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (hints[i].weight == Hint::kWeak && program.is_bound(i) &&
        rough_exp2(hints[i].log_size) * shares_of_m[program.matrix->columns_of(i).front()] >= kNearlyM)
      hints[i].weight = Hint::kFaint;
  }
  return hints;
}

}  // namespace triweight::program
